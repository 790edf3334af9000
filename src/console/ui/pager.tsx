import { ActionIcon, Divider, Group } from '@mantine/core';
import { ChevronLeft, ChevronRight } from 'lucide-react';
import type { ReactNode } from 'react';
import { t } from '../i18n/translate.js';
import { formatValue } from '../values/format.js';
import { Caption } from './layout.js';

interface Props {
  readonly count: number;
  onPrevious?(): void;
  onNext?(): void;
}

export function Pager({ count, onPrevious, onNext }: Props): ReactNode {
  return (
    <>
      <Divider />
      <Group justify="space-between" px="md" mih={44}>
        <Caption role="status">
          {count === 1 ? t('1 record') : t('{count} records', { count: formatValue(count) })}
        </Caption>
        {(onPrevious || onNext) && (
          <ActionIcon.Group>
            <ActionIcon variant="default" aria-label={t('Previous page')} disabled={!onPrevious} onClick={onPrevious}>
              <ChevronLeft size={16} />
            </ActionIcon>
            <ActionIcon variant="default" aria-label={t('Next page')} disabled={!onNext} onClick={onNext}>
              <ChevronRight size={16} />
            </ActionIcon>
          </ActionIcon.Group>
        )}
      </Group>
    </>
  );
}
