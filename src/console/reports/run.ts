import type { Data } from '../../common/values.js';
import type { ReportResult } from '../../model/ui/report.js';
import { query } from '../api/graphql.js';
import { type LoadState, useLoaded } from '../api/loading.js';

interface Request {
  readonly name: string;
  readonly parameters?: Data;
  readonly filters?: unknown;
  readonly limit?: number;
  readonly after?: string;
}

const RUN_REPORT = `query ($name: String!, $parameters: JSON, $filters: JSON, $limit: Int, $after: String) {
  result: runReport(name: $name, parameters: $parameters, filters: $filters, limit: $limit, after: $after)
}`;

export const runReport = async (request: Request): Promise<ReportResult> =>
  (await query<{ result: ReportResult }>(RUN_REPORT, { ...request })).result;

export const useReport = (request: Request): LoadState<ReportResult> => useLoaded(request, () => runReport(request));
