import type { Data } from '../common/values.js';
import type { Expression } from '../model/expression.js';
import type { SavedReport, SavedValue } from '../model/saved.js';
import { recordsQuery, selectId, selectValue } from '../query/builders.js';
import type { OrderKey, RecordsQuery, TotalsQuery } from '../query/query.js';
import type { ReportRun } from './run-report.js';
import { displayed, type ReportViewer } from './viewer.js';

export const idKeyOf = (key: string): string => `${key}.id`;

/** The key of the count of records, which no name in a file can take. */
export const MATCHING = '#count';

/** A lookup gives its title and its id, so two records of one title stay apart. */
function cellsOf(reader: ReportViewer, value: SavedValue): { key: string; expression: Expression }[] {
  const { key, expression, field } = value;
  if (!field?.relation || field.relation.many) return [{ key, expression }];
  return [
    { key, expression: displayed(reader, value) },
    { key: idKeyOf(key), expression },
  ];
}

/** Where the caller cannot read a lookup's record, its id stands for it. */
export function withTitles(values: readonly SavedValue[], row: Data): Data {
  for (const { key, field } of values) if (field?.relation) row[key] ??= row[idKeyOf(key)] ?? null;
  return row;
}

const isDescending = ({ sort }: SavedReport, group: SavedValue): boolean =>
  sort.some(({ key, descending }) => descending && (key === group.key || `${key}:${group.interval}` === group.key));

export function recordOrder(reader: ReportViewer, report: SavedReport): OrderKey[] {
  const grouped = report.groups.flatMap((group) =>
    cellsOf(reader, group).map(({ expression }) => ({ expression, descending: isDescending(report, group) })),
  );
  const sorted = report.sort.flatMap(({ value, descending }) =>
    value ? { expression: displayed(reader, value), descending } : [],
  );
  return [...grouped, ...sorted].map((key) => ({ ...key, nullsFirst: key.descending }));
}

export function detailsQuery({ reader, report, filter }: ReportRun): RecordsQuery {
  const { object, groups, columns } = report;
  const cells = [...groups, ...columns].flatMap((value) => cellsOf(reader, value));
  const select = [selectId(object), ...cells.map(({ key, expression }) => selectValue(key, expression))];
  const once = new Map(select.map((selection) => [selection.key, selection]));
  return { ...recordsQuery(object, filter, [...once.values()]), orderBy: recordOrder(reader, report) };
}

/** Sorting by a measure orders the innermost groups within their outer ones, so that these stay together. */
export function totalsQuery({ reader, report, filter }: ReportRun, by: readonly SavedValue[]): TotalsQuery {
  const innermost = report.groups.at(-1);
  const ranking = report.sort.filter(({ value }) => !value);
  const orderBy = by.flatMap((group) => {
    const own = cellsOf(reader, group).map(({ key }) => ({ key, descending: isDescending(report, group) }));
    return group === innermost && by.at(-1) === group ? [...ranking, ...own] : own;
  });
  const measures = report.measures.map(({ key, measure }) => ({ key, measure }));
  return {
    kind: 'totals',
    object: report.object,
    filter,
    groupBy: by.flatMap((value) => cellsOf(reader, value)),
    measures: by.length > 0 ? measures : [...measures, { key: MATCHING, measure: { fn: 'count' } }],
    orderBy: orderBy.map(({ key, descending }) => ({ key, descending })),
    limit: null,
  };
}
