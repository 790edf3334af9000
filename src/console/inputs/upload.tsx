import { Button, CloseButton, FileButton, Group, Input, Stack } from '@mantine/core';
import { Upload } from 'lucide-react';
import { type ReactNode, useRef, useState } from 'react';
import { messageOf } from '../../common/errors.js';
import { fetchJson } from '../api/http.js';
import { t } from '../i18n/translate.js';
import { asList } from '../records/rows.js';
import { FileValue } from '../values/files.js';
import { type InputProps, labelsOf, PendingValue } from './props.js';

async function upload(files: readonly File[]): Promise<unknown[]> {
  const form = new FormData();
  for (const file of files) form.append('file', file);
  return (await fetchJson<{ items: unknown[] }>('api/files/upload/batch', form)).items;
}

export function UploadInput(props: InputProps): ReactNode {
  const { spec, value, onChange } = props;
  const [failure, setFailure] = useState<string>();
  const reset = useRef<() => void>(null);
  const busy = value instanceof PendingValue;
  const files = busy ? [] : asList(value);
  const keep = (kept: readonly unknown[]): void => onChange(spec.multiple ? kept : (kept.at(-1) ?? null));
  const remove = (file: unknown): void => keep(files.filter((other) => other !== file));

  async function add(picked: File | File[] | null): Promise<void> {
    const chosen = [picked ?? []].flat();
    if (chosen.length === 0) return;
    setFailure(undefined);
    onChange(new PendingValue(t('The upload is still running.')));
    try {
      keep([...files, ...(await upload(chosen))]);
    } catch (error) {
      setFailure(messageOf(error));
      onChange(value);
    }
    reset.current?.();
  }
  const accept = spec.accept?.map((entry) => (/[./]/.test(entry) ? entry : `.${entry}`)).join();
  return (
    <Input.Wrapper {...labelsOf(props)} labelElement="div" error={failure ?? props.error}>
      <Stack gap={6} align="flex-start" mb={4}>
        {files.map((file) => (
          <Group key={JSON.stringify(file)} gap="xs" wrap="nowrap" maw="100%">
            <FileValue value={file} size={36} />
            <CloseButton size="sm" aria-label={t('Remove')} onClick={() => remove(file)} />
          </Group>
        ))}
        <FileButton
          resetRef={reset}
          multiple={spec.multiple}
          accept={accept ?? (spec.type === 'file' ? undefined : 'image/*')}
          inputProps={{ 'aria-label': spec.label }}
          onChange={add}
        >
          {(button) => (
            <Button {...button} variant="default" loading={busy} leftSection={<Upload size={15} />}>
              {t('Upload')}
            </Button>
          )}
        </FileButton>
      </Stack>
    </Input.Wrapper>
  );
}
