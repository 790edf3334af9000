import { ActionIcon, Button, Menu } from '@mantine/core';
import { ArrowRightLeft, ChevronDown } from 'lucide-react';
import type { ReactNode } from 'react';
import { t } from '../i18n/translate.js';
import type { FieldMeta } from '../metadata/types.js';
import { OptionBadge } from '../values/value.js';

interface Props {
  readonly field: FieldMeta;
  readonly states: readonly (string | null)[];
  readonly small?: boolean;
  onMove(state: string | null): void;
}

export function MoveMenu({ field, states, small, onMove }: Props): ReactNode {
  if (states.length === 0) return null;
  return (
    <Menu>
      <Menu.Target>
        {small ? (
          <ActionIcon variant="subtle" color="gray" size="sm" aria-label={t('Move to')}>
            <ArrowRightLeft size={13} />
          </ActionIcon>
        ) : (
          <Button variant="default" rightSection={<ChevronDown size={15} />}>
            {field.label}
          </Button>
        )}
      </Menu.Target>
      <Menu.Dropdown miw={150}>
        <Menu.Label>{t('Move to')}</Menu.Label>
        {states.map((state) => (
          <Menu.Item key={state} onClick={() => onMove(state)}>
            {state === null ? t('None') : <OptionBadge spec={field} value={state} />}
          </Menu.Item>
        ))}
      </Menu.Dropdown>
    </Menu>
  );
}
