import { ActionIcon, Menu } from '@mantine/core';
import { Copy, Ellipsis, Pencil, Trash2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Link, useLocation, useSearch } from 'wouter';
import { t } from '../i18n/translate.js';
import type { ObjectMeta } from '../metadata/types.js';
import { Dialog } from '../ui/dialog.js';
import { Icon } from '../ui/icon.js';
import { createPath, editPath, withSearch } from '../ui/paths.js';
import { showDone } from '../ui/states.js';
import { useActionRunner } from './actions.js';
import { deleteRecord } from './crud.js';
import type { Row } from './rows.js';

interface Props {
  readonly object: ObjectMeta;
  readonly row: Row;
  /** The items to offer. By default, all that the caller may use. */
  readonly only?: readonly string[];
  readonly large?: boolean;
  onDeleted?(): void;
}

export function RecordMenu({ object, row, only, large, onDeleted }: Props): ReactNode {
  const [[here], search] = [useLocation(), useSearch()];
  const [deleting, setDeleting] = useState(false);
  const { dialog, start } = useActionRunner();
  const { name, operations } = object;
  const offers = (choice: string, allowed = true): boolean => allowed && (only?.includes(choice) ?? true);
  const [edit, clone, remove] = [
    offers('edit', operations.update),
    offers('clone', operations.create),
    offers('delete', operations.delete),
  ];
  const actions = Object.values(object.actions).filter((action) => offers(action.name, action.type === 'record'));
  if (!edit && !clone && !remove && actions.length === 0) return null;

  const editHref = withSearch(editPath(name, row.id), { back: search ? `${here}?${search}` : here });

  async function confirmDelete(): Promise<void> {
    await deleteRecord(object, row.id);
    showDone(t('Deleted.'));
    onDeleted?.();
  }

  return (
    <>
      <Menu>
        <Menu.Target>
          <ActionIcon
            variant={large ? 'default' : 'subtle'}
            color="gray"
            size={large ? 36 : 'md'}
            style={{ verticalAlign: 'middle' }}
            aria-label={t('Actions')}
          >
            <Ellipsis size={16} />
          </ActionIcon>
        </Menu.Target>
        <Menu.Dropdown miw={160}>
          {edit && (
            <Menu.Item component={Link} href={editHref} leftSection={<Pencil size={14} />}>
              {t('Edit')}
            </Menu.Item>
          )}
          {clone && (
            <Menu.Item component={Link} href={createPath(name, { copy: row.id })} leftSection={<Copy size={14} />}>
              {t('Duplicate')}
            </Menu.Item>
          )}
          {actions.map((action) => (
            <Menu.Item
              key={action.name}
              leftSection={<Icon names={[action.icon, 'play']} size={14} />}
              onClick={() => start({ object, action, id: row.id })}
            >
              {action.label}
            </Menu.Item>
          ))}
          {remove && (
            <Menu.Item color="red" leftSection={<Trash2 size={14} />} onClick={() => setDeleting(true)}>
              {t('Delete')}
            </Menu.Item>
          )}
        </Menu.Dropdown>
      </Menu>
      {dialog}
      {deleting && (
        <Dialog
          title={object.label}
          confirm={t('Delete')}
          color="red"
          onConfirm={confirmDelete}
          onClose={() => setDeleting(false)}
          message={t('Delete “{title}”? This cannot be undone.', { title: row.title })}
        />
      )}
    </>
  );
}
