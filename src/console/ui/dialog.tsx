import { Button, Group, Modal, type ModalProps, Stack, Text } from '@mantine/core';
import { type FormEvent, type ReactNode, useEffect, useState } from 'react';
import { t } from '../i18n/translate.js';
import { ErrorAlert } from './states.js';

interface Props {
  readonly title: string;
  readonly confirm: string;
  readonly color?: string;
  readonly message?: string;
  readonly children?: ReactNode;
  /** The dialog closes when this resolves, unless to false, and shows the error if it rejects. */
  onConfirm(): Promise<unknown>;
  onClose(): void;
}

export const TitledModal = (props: ModalProps): ReactNode => (
  <Modal closeButtonProps={{ 'aria-label': t('Close') }} {...props} />
);

export function Dialog({ title, confirm, color, message, children, onConfirm, onClose }: Props): ReactNode {
  const [{ busy, error }, setState] = useState<{ busy?: boolean; error?: unknown }>({});
  // The modal restores focus only on closing, but this one is unmounted instead.
  const [opener] = useState(document.activeElement);
  useEffect(() => () => (opener instanceof HTMLElement ? opener.focus() : undefined), [opener]);

  function submit(event: FormEvent): void {
    event.preventDefault();
    event.stopPropagation();
    setState({ busy: true });
    onConfirm().then(
      (done) => (done === false ? setState({}) : onClose()),
      (error) => setState({ error }),
    );
  }
  return (
    <TitledModal opened title={title} onClose={onClose}>
      <form onSubmit={submit} noValidate>
        <Stack>
          <Text size="sm">{message}</Text>
          {children}
          {error !== undefined && <ErrorAlert error={error} />}
          <Group justify="flex-end" gap="xs">
            <Button variant="default" onClick={onClose}>
              {t('Cancel')}
            </Button>
            <Button type="submit" color={color} loading={busy}>
              {confirm}
            </Button>
          </Group>
        </Stack>
      </form>
    </TitledModal>
  );
}
