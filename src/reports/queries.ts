import type { Data } from '../common/values.js';
import type { Expression } from '../model/expression.js';
import type { SavedReport, SavedValue } from '../model/saved.js';
import { recordsQuery, selectId, selectValue } from '../query/builders.js';
import type { OrderKey, RecordsQuery, TotalsQuery } from '../query/query.js';
import type { ReportRun } from './run-report.js';
import { displayValue, type ReportViewer } from './viewer.js';

export const lookupIdKey = (key: string): string => `${key}.id`;

/** The key of the record count. No name in a file can clash with it. */
export const COUNT_KEY = '#count';

/** A lookup selects its title and its id, so that two records with the same title stay apart. */
function cellsOf(viewer: ReportViewer, value: SavedValue): { key: string; expression: Expression }[] {
  const { key, expression, field } = value;
  if (!field?.relation || field.relation.many) return [{ key, expression }];
  return [
    { key, expression: displayValue(viewer, value) },
    { key: lookupIdKey(key), expression },
  ];
}

/** Uses a lookup's id as its title where the caller cannot read the record. */
export function withTitles(values: readonly SavedValue[], row: Data): Data {
  for (const { key, field } of values) if (field?.relation) row[key] ??= row[lookupIdKey(key)] ?? null;
  return row;
}

const isDescending = ({ sort }: SavedReport, group: SavedValue): boolean =>
  sort.some(({ key, descending }) => descending && (key === group.key || `${key}:${group.interval}` === group.key));

export function recordOrder(viewer: ReportViewer, report: SavedReport): OrderKey[] {
  const grouped = report.groups.flatMap((group) =>
    cellsOf(viewer, group).map(({ expression }) => ({ expression, descending: isDescending(report, group) })),
  );
  const sorted = report.sort.flatMap(({ value, descending }) =>
    value ? { expression: displayValue(viewer, value), descending } : [],
  );
  return [...grouped, ...sorted].map((key) => ({ ...key, nullsFirst: key.descending }));
}

export function detailsQuery({ viewer, report, filter }: ReportRun): RecordsQuery {
  const { object, groups, columns } = report;
  const cells = [...groups, ...columns].flatMap((value) => cellsOf(viewer, value));
  const select = [selectId(object), ...cells.map(({ key, expression }) => selectValue(key, expression))];
  const once = new Map(select.map((selection) => [selection.key, selection]));
  return { ...recordsQuery(object, filter, [...once.values()]), orderBy: recordOrder(viewer, report) };
}

/** Sorting by a measure orders the innermost groups within their outer ones, so that these stay together. */
export function totalsQuery({ viewer, report, filter }: ReportRun, by: readonly SavedValue[]): TotalsQuery {
  const innermost = report.groups.at(-1);
  const ranking = report.sort.filter(({ value }) => !value);
  const orderBy = by.flatMap((group) => {
    const own = cellsOf(viewer, group).map(({ key }) => ({ key, descending: isDescending(report, group) }));
    return group === innermost && by.at(-1) === group ? [...ranking, ...own] : own;
  });
  const measures = report.measures.map(({ key, measure }) => ({ key, measure }));
  return {
    kind: 'totals',
    object: report.object,
    filter,
    groupBy: by.flatMap((value) => cellsOf(viewer, value)),
    measures: by.length > 0 ? measures : [...measures, { key: COUNT_KEY, measure: { fn: 'count' } }],
    orderBy: orderBy.map(({ key, descending }) => ({ key, descending })),
    limit: null,
  };
}
