// This folder runs saved reports and views, and describes them, as one caller may see them.

import type { Data } from '../common/values.js';
import { readPage, readTotals } from '../engine/read/read.js';
import { inRepeatableRead, type Session } from '../engine/session.js';
import type { Predicate } from '../model/expression.js';
import type { SavedReport, SavedValue } from '../model/saved.js';
import type { ReportResult } from '../model/ui/report.js';
import { decodeCursor, pageSize } from '../query/paging.js';
import type { OrderKey } from '../query/query.js';
import { describeReport } from './describe.js';
import { type ReportArguments, withArguments } from './filters.js';
import { COUNT_KEY, detailsQuery, lookupIdKey, totalsQuery, withTitles } from './queries.js';
import { openNamed, type ReportViewer, viewerOf, withoutHidden } from './viewer.js';

/** A report with one caller's arguments applied. */
export interface ReportRun {
  readonly viewer: ReportViewer;
  readonly report: SavedReport;
  readonly filter: Predicate;
  readonly parameters: Data;
  /** Replaces the report's own order of records. */
  readonly orderBy?: readonly OrderKey[];
}

export type Figures = Pick<ReportResult, 'rows' | 'subtotals' | 'acrossTotals' | 'totals' | 'count'>;

/** Finds a report that the caller may open, and applies their arguments. */
export function prepareReport(session: Session, name: string, asked: ReportArguments): ReportRun {
  const viewer = viewerOf(session);
  const report = openNamed('report', name, viewer.app.ui.reports, (saved) => withoutHidden(viewer, saved));
  return { viewer, report, ...withArguments(viewer, report, asked) };
}

export const groupKey = (groups: readonly { readonly key: string }[], row: Readonly<Data>): string =>
  JSON.stringify(groups.map(({ key }) => [row[key], row[lookupIdKey(key)]]));

/** Reads groups, subtotals and totals. Each is its own statement, since averages cannot be added up. */
export async function readFigures(session: Session, run: ReportRun): Promise<Figures> {
  const { report } = run;
  const { groups, across } = report;
  async function totalsBy(by: readonly SavedValue[], limit?: number): Promise<Data[]> {
    const rows = await readTotals(session, { ...totalsQuery(run, by), limit: limit ?? null });
    return rows.map((row) => withTitles(by, row));
  }
  const [{ [COUNT_KEY]: count, ...totals } = {}] = await totalsBy([]);
  const levels: Data[][] = [];
  for (const [index] of groups.entries()) {
    levels.push(await totalsBy(groups.slice(0, index + 1), index === groups.length - 1 ? report.limit : undefined));
  }
  const [lines = [], whole] = [levels.at(-1), { totals, count: Number(count) }];
  if (!across) return { rows: lines, subtotals: levels.slice(0, -1), acrossTotals: [], ...whole };
  const shown = new Set(lines.map((line) => groupKey(groups, line)));
  const rows = (await totalsBy([...groups, across])).filter((cell) => shown.has(groupKey(groups, cell)));
  return { rows, subtotals: levels, acrossTotals: await totalsBy([across]), ...whole };
}

interface ReportRequest extends ReportArguments {
  readonly limit?: unknown;
  readonly after?: unknown;
}

export const recordLimit = ({ groups, limit }: SavedReport): number | undefined => (groups.length ? undefined : limit);

type Details = Pick<ReportResult, 'records' | 'nextCursor'>;

async function readDetails(session: Session, run: ReportRun, request: ReportRequest): Promise<Details> {
  const { report } = run;
  if (report.columns.length === 0) return { records: [], nextCursor: null };
  const cap = recordLimit(report);
  const asked = pageSize('limit', request.limit, session.runtime.limits);
  const after = cap === undefined ? decodeCursor('after', request.after) : undefined;
  const { items, hasNext, cursorAt } = await readPage(session, {
    ...detailsQuery(run),
    limit: cap ?? asked,
    page: { backward: false, after, lookBehind: false, total: false },
  });
  const values = [...report.groups, ...report.columns];
  const records = items.map((record) => withTitles(values, record));
  return { records, nextCursor: hasNext && cap === undefined ? cursorAt(-1) : null };
}

/** Reads a report's totals and one page of its records, in one snapshot. */
export function runReport(session: Session, name: string, request: ReportRequest): Promise<ReportResult> {
  const run = prepareReport(session, name, request);
  const { viewer, report, parameters } = run;
  const read = async (inside: Session): Promise<ReportResult> => ({
    ...describeReport(viewer, report),
    parameters,
    ...(await readDetails(inside, run, request)),
    ...(await readFigures(inside, run)),
  });
  const isOneStatement = report.columns.length + report.groups.length === 0;
  return isOneStatement ? read(session) : inRepeatableRead(session, read);
}
