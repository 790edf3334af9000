import type { SortKey, Titled, ValueFormat } from './common.js';
import type { Report } from './report.js';

export interface ViewColumn {
  /** A field's declared name, or a dotted path through lookups. */
  readonly field: string;
  readonly label: string;
  /** The field at the end of the path. */
  readonly source: { readonly object: string; readonly field: string };
  readonly width?: number;
  readonly format?: ValueFormat;
}

/** `chart` and `pivot` show only their `report`. */
export type ViewType = 'list' | 'kanban' | 'calendar' | 'chart' | 'pivot';

/** Its filters stay on the server, which applies them in `runView`. */
export interface View extends Titled {
  readonly type: ViewType;
  readonly object: string;
  /** On a board or a calendar, the first is a card's title. */
  readonly columns: readonly ViewColumn[];
  readonly sort: readonly SortKey[];
  readonly page_size: number;
  /** The view to open for its object. */
  readonly is_default: boolean;
  /** The select field that makes the lanes of a board, or a field that a list is sorted by first and divided by. */
  readonly group_by?: string;
  readonly date_field?: string;
  readonly end_date_field?: string;
  /** `create`, `edit`, `delete`, `clone`, `export` or the object's actions, limited to what the caller may do. */
  readonly actions: readonly string[];
  /** Its chart, pivot table or totals. */
  readonly report?: Report;
}

export interface ViewResult {
  readonly columns: readonly ViewColumn[];
  /** As a JSON query returns them. Each has its `id`; a lookup is `{ id, <title field> }` if its object is readable. */
  readonly items: readonly Readonly<Record<string, unknown>>[];
  readonly pagination: {
    readonly hasNext: boolean;
    readonly hasPrevious: boolean;
    readonly nextCursor: string | null;
    readonly previousCursor: string | null;
  };
  readonly totalCount: number;
}
