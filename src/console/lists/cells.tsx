import { Anchor } from '@mantine/core';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Column } from '../metadata/columns.js';
import { cellOf, type Row } from '../records/rows.js';
import { recordPath } from '../ui/paths.js';
import { formatValue } from '../values/format.js';
import { OptionBadge, Value } from '../values/value.js';
import type { RecordSource } from './source.js';

export function cellText(row: Row, column: Column | undefined): string {
  if (!column) return '';
  const { value, targets } = cellOf(row, column.path);
  return formatValue(targets?.map(({ id, title }) => title ?? id) ?? value, column.field);
}

export const titleOf = (row: Row, { columns }: RecordSource): string => cellText(row, columns[0]) || row.title;

export function RowLink({ row, source }: { row: Row; source: RecordSource }): ReactNode {
  return (
    <Anchor component={Link} href={recordPath(source.object.name, row.id)} inherit fw={500} draggable={false}>
      {titleOf(row, source)}
    </Anchor>
  );
}

export function CellValue({ row, column: { path, field, format } }: { row: Row; column: Column }): ReactNode {
  const cell = cellOf(row, path);
  if (format === 'badge' && typeof cell.value === 'string' && !cell.targets)
    return <OptionBadge spec={field} value={cell.value} />;
  return <Value brief spec={{ ...field, format: format ?? field.format }} cell={cell} />;
}
