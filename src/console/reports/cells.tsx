import { Anchor, Table } from '@mantine/core';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { ReportColumn, ReportRow } from '../../model/ui/report.js';
import { region, t } from '../i18n/translate.js';
import { recordPath } from '../ui/paths.js';
import { formatValue } from '../values/format.js';
import { printDay, printPeriod } from '../values/print-date.js';
import { OptionBadge } from '../values/value.js';

const NUMBER_TYPES = ['number', 'currency', 'percent'];

export const valueTypeOf = (type: string): string => (NUMBER_TYPES.includes(type) ? 'number' : type);

function formatPeriod(day: string, interval: ReportColumn['interval']): string {
  if (interval === 'year') return day.slice(0, 4);
  if (interval === 'quarter') return `Q${Math.ceil(Number(day.slice(5, 7)) / 3)} ${day.slice(0, 4)}`;
  if (interval === 'month') return printPeriod(day.slice(0, 10), { month: 'short', year: 'numeric' }, region());
  return printDay(day.slice(0, 10), region());
}

export function formatCell(value: unknown, column: ReportColumn): string {
  if (column.interval && typeof value === 'string') return formatPeriod(value, column.interval);
  const type = NUMBER_TYPES.includes(column.type) ? 'decimal' : column.type;
  return formatValue(value, { ...column, value_type: type, computed: true });
}

export const groupLabel = (row: ReportRow, group: ReportColumn): string =>
  formatCell(row[group.key], group) || t('None');

/** Identifies a group, even if two records share a title. */
export const groupKey = (row: ReportRow, groups: readonly ReportColumn[]): string =>
  JSON.stringify(groups.map(({ key }) => row[`${key}.id`] ?? row[key] ?? null));

export const alignOf = ({ type }: ReportColumn): 'right' | undefined =>
  NUMBER_TYPES.includes(type) ? 'right' : undefined;

interface CellProps {
  readonly row: ReportRow;
  readonly column: ReportColumn;
  readonly blank?: string;
}

export function CellContent({ row, column, blank = '–' }: CellProps): ReactNode {
  const [value, id] = [row[column.key], row[`${column.key}.id`]];
  const text = formatCell(value, column) || blank;
  if (column.options && typeof value === 'string') return <OptionBadge spec={column} value={value} />;
  if (!column.reference_to || typeof id !== 'string' || value == null) return text;
  return (
    <Anchor component={Link} href={recordPath(column.reference_to, id)} inherit>
      {text}
    </Anchor>
  );
}

export const headings = (columns: readonly ReportColumn[]): ReactNode =>
  columns.map((column) => (
    <Table.Th key={column.key} ta={alignOf(column)}>
      {column.label}
    </Table.Th>
  ));

export const cells = (columns: readonly ReportColumn[], row: ReportRow): ReactNode =>
  columns.map((column) => (
    <Table.Td key={column.key} ta={alignOf(column)}>
      <CellContent row={row} column={column} />
    </Table.Td>
  ));
