// This folder loads, shows and changes single records.

import { Button } from '@mantine/core';
import { Pencil } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link, useLocation } from 'wouter';
import { useLive } from '../api/live.js';
import { t } from '../i18n/translate.js';
import { RecordApprovals } from '../inbox/decision.js';
import { ApprovalHistory } from '../inbox/history.js';
import { WorkflowButtons } from '../inbox/start.js';
import { useMetadata } from '../metadata/metadata.js';
import type { ObjectMeta } from '../metadata/types.js';
import { PageBody } from '../pages/page.js';
import { Caption, Screen } from '../ui/layout.js';
import { editPath, pathTo } from '../ui/paths.js';
import { Loaded, NotFound, showError } from '../ui/states.js';
import { formatStamp } from '../values/format.js';
import { OptionBadge } from '../values/value.js';
import { ActionButton } from './actions.js';
import { updateRecord, useRecord } from './crud.js';
import { Details } from './details.js';
import { MoveMenu } from './move-menu.js';
import { RecordMenu } from './record-menu.js';
import { RelatedLists } from './related.js';
import { cellOf, type Row } from './rows.js';

interface Props {
  readonly object: ObjectMeta;
  readonly row: Row;
}

function Controls({ object, row }: Props): ReactNode {
  const [, navigate] = useLocation();
  const { name, fields, actions, operations } = object;
  const movable = Object.values(fields).filter((field) => operations.update && field.writable && !field.readonly);
  return (
    <>
      {Object.values(actions)
        .filter(({ type }) => type === 'record')
        .map((action) => (
          <ActionButton key={action.name} object={object} action={action} id={row.id} />
        ))}
      <WorkflowButtons object={object} id={row.id} />
      {movable.map((field) => (
        <MoveMenu
          key={field.name}
          field={field}
          states={cellOf(row, field.name).next ?? []}
          onMove={(to) => updateRecord(object, row.id, { [field.name]: to }).catch(showError)}
        />
      ))}
      {operations.update && (
        <Button component={Link} href={editPath(name, row.id)} leftSection={<Pencil size={15} />}>
          {t('Edit')}
        </Button>
      )}
      <RecordMenu
        large
        object={object}
        row={row}
        only={['clone', 'delete']}
        onDeleted={() => navigate(pathTo('objects', name), { replace: true })}
      />
    </>
  );
}

function Timestamps({ row }: { row: Row }): ReactNode {
  const [created, updated] = ['created_at', 'updated_at'].map((name) => cellOf(row, name).value);
  if (typeof created !== 'string' || typeof updated !== 'string') return null;
  return (
    <Caption>
      {t('Created {created}. Last changed {updated}.', {
        created: formatStamp(created),
        updated: formatStamp(updated),
      })}
    </Caption>
  );
}

function RecordBody({ object, row }: Props): ReactNode {
  const { pages, forms } = useMetadata();
  const page = pages.find((page) => page.type === 'detail' && page.object === object.name);
  const form = forms.find((form) => form.type === 'view' && form.object === object.name);
  const status = Object.values(object.fields).find(
    ({ name, type, state_machine }) => type === 'select' && (state_machine || name === 'status'),
  );
  const state = status && cellOf(row, status.name).value;
  return (
    <Screen
      title={row.title === row.id ? object.label : row.title}
      parent={{ label: object.plural_label, path: pathTo('objects', object.name) }}
      badge={status && typeof state === 'string' && <OptionBadge spec={status} value={state} />}
      actions={<Controls object={object} row={row} />}
    >
      <RecordApprovals object={object} id={row.id} />
      {page ? (
        <PageBody page={page} id={row.id} />
      ) : (
        <>
          <Details object={object} row={row} form={form} />
          <RelatedLists object={object} id={row.id} />
        </>
      )}
      <ApprovalHistory object={object} id={row.id} />
      <Timestamps row={row} />
    </Screen>
  );
}

/** Shows a record with its actions, related lists and approvals. */
export function RecordScreen({ object, id }: { object: ObjectMeta; id: string }): ReactNode {
  useLive(object);
  return (
    <Loaded result={useRecord(object, id)}>
      {(row) => (row ? <RecordBody object={object} row={row} /> : <NotFound />)}
    </Loaded>
  );
}
