import { Table } from '@mantine/core';
import { Fragment, type ReactNode } from 'react';
import type { ReportColumn, ReportResult, ReportRow } from '../../model/ui/report.js';
import { t } from '../i18n/translate.js';
import { DataTable } from '../ui/layout.js';
import { CellContent, cells, groupKey, groupLabel, headings } from './cells.js';

interface Layout {
  readonly result: ReportResult;
  readonly head: ReactNode;
  /** One for each combination of the report's groups. */
  readonly lines: readonly ReportRow[];
  /** The cells after a line's group cells. `depth` is how many groups the row is grouped by. */
  figures(row: ReportRow, depth: number): ReactNode;
}

/** Lines with a subtotal after each outer group, and the total last. */
function GroupedTable({ result: { groups, subtotals, totals }, head, lines, figures }: Layout): ReactNode {
  const keyAt = (row: ReportRow | undefined, depth: number): string | undefined =>
    row && groupKey(row, groups.slice(0, depth));
  const subtotalsAt = subtotals.map((rows, level) => new Map(rows.map((row) => [keyAt(row, level + 1), row])));

  function subtotalsAfter(line: ReportRow, next: ReportRow | undefined): ReactNode {
    const rows = groups.slice(0, -1).map((group, level) => {
      const row = subtotalsAt[level]?.get(keyAt(line, level + 1));
      if (!row || keyAt(line, level + 1) === keyAt(next, level + 1)) return null;
      return (
        <Table.Tr key={group.key} className="total">
          {level > 0 && <Table.Td colSpan={level} />}
          <Table.Td colSpan={groups.length - level}>
            {t('Total of {group}', { group: groupLabel(row, group) })}
          </Table.Td>
          {figures(row, level + 1)}
        </Table.Tr>
      );
    });
    return rows.reverse();
  }

  return (
    <DataTable head={head}>
      {lines.map((line, index) => (
        <Fragment key={groupKey(line, groups)}>
          <Table.Tr>
            {groups.map((group, level) => (
              <Table.Td key={group.key}>
                {keyAt(line, level + 1) !== keyAt(lines[index - 1], level + 1) && (
                  <CellContent row={line} column={group} blank={t('None')} />
                )}
              </Table.Td>
            ))}
            {figures(line, groups.length)}
          </Table.Tr>
          {subtotalsAfter(line, lines[index + 1])}
        </Fragment>
      ))}
      <Table.Tr className="total">
        <Table.Td colSpan={groups.length}>{t('Total')}</Table.Td>
        {figures(totals, 0)}
      </Table.Tr>
    </DataTable>
  );
}

const groupHeadings = (groups: readonly ReportColumn[], rowSpan?: number): ReactNode =>
  groups.map(({ key, label }) => (
    <Table.Th key={key} rowSpan={rowSpan}>
      {label}
    </Table.Th>
  ));

export function SummaryTable({ result }: { result: ReportResult }): ReactNode {
  const { groups, measures, rows } = result;
  const head = (
    <Table.Tr>
      {groupHeadings(groups)}
      {headings(measures)}
    </Table.Tr>
  );
  return <GroupedTable result={result} head={head} lines={rows} figures={(row) => cells(measures, row)} />;
}

export function MatrixTable({ result, across }: { result: ReportResult; across: ReportColumn }): ReactNode {
  const { groups, measures, rows, subtotals, acrossTotals } = result;
  const crossings = new Map([
    ...rows.map((row) => [groupKey(row, [...groups, across]), row] as const),
    ...acrossTotals.map((row) => [groupKey(row, [across]), row] as const),
  ]);
  const several = measures.length > 1;
  const head = (
    <>
      <Table.Tr>
        {groupHeadings(groups, several ? 2 : 1)}
        {acrossTotals.map((column) => (
          <Table.Th key={groupKey(column, [across])} colSpan={measures.length} ta="right">
            {groupLabel(column, across)}
          </Table.Th>
        ))}
        <Table.Th colSpan={measures.length} ta="right">
          {t('Total')}
        </Table.Th>
      </Table.Tr>
      {several && (
        <Table.Tr>
          {acrossTotals.map((column) => (
            <Fragment key={groupKey(column, [across])}>{headings(measures)}</Fragment>
          ))}
          {headings(measures)}
        </Table.Tr>
      )}
    </>
  );
  function figures(line: ReportRow, depth: number): ReactNode {
    const crossing = (column: ReportRow): ReportRow | undefined =>
      crossings.get(groupKey({ ...line, ...column }, [...groups.slice(0, depth), across]));
    return (
      <>
        {acrossTotals.map((column) => (
          <Fragment key={groupKey(column, [across])}>{cells(measures, crossing(column) ?? {})}</Fragment>
        ))}
        {cells(measures, line)}
      </>
    );
  }
  return <GroupedTable result={result} head={head} lines={subtotals.at(-1) ?? []} figures={figures} />;
}
