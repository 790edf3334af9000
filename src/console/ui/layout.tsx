// This folder holds the components and URL helpers that all screens share.

import {
  Anchor,
  Box,
  type ElementProps,
  Group,
  Paper,
  Stack,
  Table,
  type TableProps,
  Text,
  type TextProps,
  Title,
} from '@mantine/core';
import { useDocumentTitle } from '@mantine/hooks';
import type { PropsWithChildren, ReactNode } from 'react';
import { Link } from 'wouter';

interface ScreenProps {
  readonly title: string;
  readonly description?: string;
  readonly parent?: { readonly label: string; readonly path: string };
  /** Shown beside the title. */
  readonly badge?: ReactNode;
  readonly actions?: ReactNode;
  readonly narrow?: boolean;
  readonly children: ReactNode;
}

export function Screen({ title, description, parent, badge, actions, narrow, children }: ScreenProps): ReactNode {
  useDocumentTitle(title);
  return (
    <Stack gap="md" maw={narrow ? 860 : 1440} mx="auto">
      <Group justify="space-between" align="flex-end" gap="sm">
        <Box miw={0}>
          {parent && (
            <Anchor component={Link} href={parent.path} size="sm" c="dimmed">
              {parent.label}
            </Anchor>
          )}
          <Group gap="sm">
            <Title style={{ overflowWrap: 'anywhere' }}>{title}</Title>
            {badge}
          </Group>
          {description && <Muted mt={2}>{description}</Muted>}
        </Box>
        {actions && <Group gap="xs">{actions}</Group>}
      </Group>
      {children}
    </Stack>
  );
}

interface PanelProps {
  readonly title?: string;
  readonly actions?: ReactNode;
  /** For content that reaches the edges, such as a table. */
  readonly flush?: boolean;
  readonly children: ReactNode;
}

export function Panel({ title, actions, flush, children }: PanelProps): ReactNode {
  const headed = Boolean(title || actions);
  return (
    <Paper component="section" aria-label={title} withBorder flex="auto" style={{ overflow: 'clip' }}>
      {headed && (
        <Group justify="space-between" px="md" pt="sm" pb={4} mih={46} gap="xs">
          <div>{title && <Title order={2}>{title}</Title>}</div>
          <Group gap="xs">{actions}</Group>
        </Group>
      )}
      <Box p={flush ? 0 : 'md'} pt={headed && !flush ? 'xs' : undefined}>
        {children}
      </Box>
    </Paper>
  );
}

interface DataTableProps extends TableProps {
  readonly head: ReactNode;
  readonly busy?: boolean;
}

export function DataTable({ head, busy, children, ...props }: DataTableProps): ReactNode {
  return (
    <div className="scroll-x" aria-busy={busy}>
      <Table className="data-table" horizontalSpacing="md" verticalSpacing={9} {...props}>
        <Table.Thead>{head}</Table.Thead>
        <Table.Tbody>{children}</Table.Tbody>
      </Table>
    </div>
  );
}

type FieldGridProps = PropsWithChildren<{ columns?: number; list?: boolean }>;

export function FieldGrid({ columns = 2, list, children }: FieldGridProps): ReactNode {
  return (
    <Box component={list ? 'dl' : 'div'} className="field-grid" __vars={{ '--columns': String(columns) }}>
      {children}
    </Box>
  );
}

/** Takes `span` of the twelve columns of a `.span-grid`. */
export function Span({ span, small, children }: { span: number; small?: boolean; children: ReactNode }): ReactNode {
  return (
    <Box __vars={{ '--span': String(span) }} mod={{ small }}>
      {children}
    </Box>
  );
}

type ParagraphProps = TextProps & ElementProps<'p', keyof TextProps>;

export const Muted = (props: ParagraphProps): ReactNode => <Text size="sm" c="dimmed" {...props} />;

export const Caption = (props: ParagraphProps): ReactNode => <Text size="xs" c="dimmed" {...props} />;

export const Multiline = (props: ParagraphProps): ReactNode => <Text style={{ whiteSpace: 'pre-wrap' }} {...props} />;
