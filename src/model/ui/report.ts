import type { Option, PercentStyle, Titled, ValueFormat } from './common.js';

export interface ReportColumn {
  /** Where each row holds the value. A lookup holds its record's title there, and its id under `<key>.id`. */
  readonly key: string;
  readonly label: string;
  /** A field type, such as `currency` or `select`. For a formula or an aggregate, the type of its result. */
  readonly type: string;
  readonly format?: ValueFormat;
  readonly scale?: number;
  readonly currency?: string;
  readonly percent?: PercentStyle;
  readonly options?: readonly Option[];
  readonly reference_to?: string;
  /** The value is the first day of this period. */
  readonly interval?: 'day' | 'week' | 'month' | 'quarter' | 'year';
}

/** The first group is the axis or the slices. A second group, or else each measure, is a series. */
export interface Chart {
  readonly type: 'bar' | 'line' | 'area' | 'pie' | 'donut';
  readonly stacked?: boolean;
  readonly colors?: readonly string[];
}

/** Described like a field, with its default resolved for the caller. */
export interface ReportParameter {
  readonly name: string;
  readonly label: string;
  readonly type: string;
  readonly required: boolean;
  readonly multiple: boolean;
  readonly default?: unknown;
  readonly percent?: PercentStyle;
  readonly options?: readonly Option[];
  readonly reference_to?: string;
}

export type ReportType = 'tabular' | 'summary' | 'matrix' | 'chart';
export type ExportFormat = 'csv' | 'xlsx' | 'pdf';

export interface Report extends Titled {
  readonly type: ReportType;
  readonly object: string;
  readonly parameters: readonly ReportParameter[];
  /** The columns of individual records. A summary may have them too. */
  readonly columns: readonly ReportColumn[];
  /** Outermost first. In a matrix, they run down the side. */
  readonly groups: readonly ReportColumn[];
  /** The group that runs across the top of a matrix. */
  readonly across?: ReportColumn;
  readonly measures: readonly ReportColumn[];
  readonly chart?: Chart;
  readonly formats: readonly ExportFormat[];
}

export type ReportRow = Readonly<Record<string, unknown>>;

export interface ReportResult extends Omit<Report, 'parameters'> {
  /** The values that it ran with. */
  readonly parameters: Readonly<Record<string, unknown>>;
  /** One page of records, with `id`, the keys of `columns` and those of `groups`. Empty without `columns`. */
  readonly records: readonly ReportRow[];
  /** Pass it as `after` for the next page of `records`. */
  readonly nextCursor: string | null;
  /** The measures for each combination of `groups` and `across`, in order. Empty without groups. */
  readonly rows: readonly ReportRow[];
  /** `subtotals[n]` is grouped by the first n + 1 groups. In a matrix, the last list totals each line. */
  readonly subtotals: readonly (readonly ReportRow[])[];
  /** In a matrix: grouped by `across` alone, in the order of its columns. */
  readonly acrossTotals: readonly ReportRow[];
  /** The measures over all records. */
  readonly totals: ReportRow;
  /** How many records match. */
  readonly count: number;
}
