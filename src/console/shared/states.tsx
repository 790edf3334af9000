import { Alert, Button, Paper, Skeleton, Stack, Text, ThemeIcon } from '@mantine/core';
import { notifications } from '@mantine/notifications';
import { CircleAlert, Inbox } from 'lucide-react';
import { Component, type ReactNode, Suspense } from 'react';
import { messageOf } from '../../common/errors.js';
import { ApiError } from '../api/http.js';
import type { Loading } from '../api/loading.js';
import { refresh } from '../api/signal.js';
import { t } from '../texts/translate.js';
import { Muted } from './layout.js';

export const showDone = (message: string): void => void notifications.show({ message, color: 'teal' });

export const showFailure = (error: unknown): void =>
  void notifications.show({ message: messageOf(error), color: 'red', autoClose: 10_000 });

export function Waiting(): ReactNode {
  return (
    <Stack p="md" gap="sm" role="status" aria-busy aria-label={t('Loading')}>
      {['40%', '90%', '75%'].map((width) => (
        <Skeleton key={width} height={14} width={width} />
      ))}
    </Stack>
  );
}

export function Empty({ title }: { title: string }): ReactNode {
  return (
    <Stack align="center" gap="xs" py={36} px="md" ta="center">
      <ThemeIcon variant="light" color="gray" size={44} radius="xl">
        <Inbox size={22} />
      </ThemeIcon>
      <Muted>{title}</Muted>
    </Stack>
  );
}

export function Failure({ error }: { error: unknown }): ReactNode {
  return (
    <Alert color="red" icon={<CircleAlert size={18} />}>
      {messageOf(error)}
      {error instanceof ApiError && error.code === 'UNAVAILABLE' && (
        <Button variant="default" size="compact-sm" ml="sm" onClick={refresh}>
          {t('Try again')}
        </Button>
      )}
    </Alert>
  );
}

/** Stands in for something that cannot be shown. */
export function Note({ title, children }: { title?: string; children: ReactNode }): ReactNode {
  return (
    <Paper
      role="note"
      p="md"
      c="dimmed"
      bg="transparent"
      withBorder
      style={{ borderStyle: 'dashed', overflowWrap: 'anywhere' }}
    >
      {title && (
        <Text size="sm" fw={500} mb={2}>
          {title}
        </Text>
      )}
      <Text size={title ? 'xs' : 'sm'}>{children}</Text>
    </Paper>
  );
}

export function Loaded<T>({ result, children }: { result: Loading<T>; children: (data: T) => ReactNode }): ReactNode {
  const { data, error } = result;
  return (
    <>
      {error && <Failure error={error} />}
      {data === undefined ? !error && <Waiting /> : children(data)}
    </>
  );
}

/** Keeps a part that is loading, or that fails, from taking the rest of the screen with it. */
export class Boundary extends Component<{ children: ReactNode }, { error?: unknown }> {
  override state: { error?: unknown } = {};

  static getDerivedStateFromError(error: unknown): { error: unknown } {
    return { error };
  }

  override render(): ReactNode {
    if (this.state.error) return <Note title={t('This part cannot be shown.')}>{messageOf(this.state.error)}</Note>;
    return <Suspense fallback={<Waiting />}>{this.props.children}</Suspense>;
  }
}

export const Missing = (): ReactNode => <Empty title={t('This does not exist, or you may not see it.')} />;
