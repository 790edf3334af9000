import { Stack } from '@mantine/core';
import type { ReactNode } from 'react';
import type { Form, FormField } from '../../model/ui/form.js';
import { holds } from '../forms/conditions.js';
import { t } from '../i18n/translate.js';
import { type Column, columnOf, isLong, shownColumns } from '../metadata/columns.js';
import { useMetadata } from '../metadata/metadata.js';
import type { ObjectMeta } from '../metadata/types.js';
import { FieldGrid, Panel } from '../ui/layout.js';
import { isBlank } from '../values/format.js';
import { Value } from '../values/value.js';
import { cellOf, type Row, valuesOf } from './rows.js';

function Fields({ row, columns, across }: { row: Row; columns: readonly Column[]; across: number }): ReactNode {
  return (
    <FieldGrid list columns={across}>
      {columns.map(({ label, field }) => (
        <div key={field.name} className={isLong(field) && !isBlank(cellOf(row, field.name).value) ? 'wide' : undefined}>
          <dt title={field.description}>{label}</dt>
          <dd>
            <Value spec={field} cell={cellOf(row, field.name)} />
          </dd>
        </div>
      ))}
    </FieldGrid>
  );
}

/** Shows a record's values, in the sections of `form` if given. */
export function Details({ object, row, form }: { object: ObjectMeta; row: Row; form?: Form }): ReactNode {
  const metadata = useMetadata();
  if (!form) {
    const columns = shownColumns(object).toSorted((a, b) => Number(isLong(a.field)) - Number(isLong(b.field)));
    return (
      <Panel title={t('Details')}>
        <Fields row={row} columns={columns} across={3} />
      </Panel>
    );
  }
  const values = valuesOf(row);
  const visible = <T extends Pick<Form['parts'][number], 'visible_when'>>(items: readonly T[]): T[] =>
    items.filter(({ visible_when }) => holds(visible_when, values, object.fields));
  const sections = visible(form.parts).flatMap((part) =>
    visible(part.sections).map((section) => ({ ...section, label: section.label ?? part.label })),
  );
  const columnsIn = (fields: readonly FormField[]): Column[] =>
    visible(fields).flatMap(({ name, label }) => columnOf(metadata, object, { field: name, label }) ?? []);
  return (
    <Stack>
      {sections.map(({ label, columns, fields }) => (
        <Panel key={`${label} ${fields[0]?.name}`} title={label}>
          <Fields row={row} across={columns} columns={columnsIn(fields)} />
        </Panel>
      ))}
    </Stack>
  );
}
