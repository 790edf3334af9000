import { Alert, Button, Paper, Skeleton, Stack, Text, ThemeIcon } from '@mantine/core';
import { notifications } from '@mantine/notifications';
import { CircleAlert, Inbox } from 'lucide-react';
import { Component, type ReactNode, Suspense } from 'react';
import { messageOf } from '../../common/errors.js';
import { ApiError } from '../api/http.js';
import type { LoadState } from '../api/loading.js';
import { refresh } from '../api/signal.js';
import { t } from '../i18n/translate.js';
import { Muted } from './layout.js';

export const showDone = (message: string): void => void notifications.show({ message, color: 'teal' });

export const showError = (error: unknown): void =>
  void notifications.show({ message: messageOf(error), color: 'red', autoClose: 10_000 });

export function Placeholder(): ReactNode {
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

export function ErrorAlert({ error }: { error: unknown }): ReactNode {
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

/** Replaces content that cannot be shown. */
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

/** Renders `children` with the data, and a placeholder or an error as needed. */
export function Loaded<T>({ result, children }: { result: LoadState<T>; children: (data: T) => ReactNode }): ReactNode {
  const { data, error } = result;
  return (
    <>
      {error && <ErrorAlert error={error} />}
      {data === undefined ? !error && <Placeholder /> : children(data)}
    </>
  );
}

/** Keeps a loading or failing part from blanking the whole screen. */
export class Boundary extends Component<{ children: ReactNode }, { error?: unknown }> {
  override state: { error?: unknown } = {};

  static getDerivedStateFromError(error: unknown): { error: unknown } {
    return { error };
  }

  override render(): ReactNode {
    if (this.state.error) return <Note title={t('This part cannot be shown.')}>{messageOf(this.state.error)}</Note>;
    return <Suspense fallback={<Placeholder />}>{this.props.children}</Suspense>;
  }
}

export const NotFound = (): ReactNode => <Empty title={t('This does not exist, or you may not see it.')} />;
