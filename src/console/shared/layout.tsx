import { Anchor, Box, Group, Paper, Stack, Text, Title } from '@mantine/core';
import { useDocumentTitle } from '@mantine/hooks';
import type { ReactNode } from 'react';
import { Link } from 'wouter';

interface ScreenProps {
  readonly title: string;
  readonly description?: string;
  readonly parent?: { readonly label: string; readonly path: string };
  /** Stands beside the title. */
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
          {description && (
            <Text size="sm" c="dimmed" mt={2}>
              {description}
            </Text>
          )}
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

export function FieldGrid({
  columns = 2,
  list,
  children,
}: {
  columns?: number;
  list?: boolean;
  children: ReactNode;
}): ReactNode {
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
