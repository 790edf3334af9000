import type { FieldSpec } from '../fields/spec.js';
import type { Expression, Interval, Measure, Predicate } from './expression.js';
import type { Field, ObjectModel, Relation } from './object.js';
import type { Operation, Roles } from './permissions.js';
import type { Link, Titled, ValueFormat } from './ui/common.js';
import type { Form } from './ui/form.js';
import type { ComponentBase, Metric, Page, StaticContent } from './ui/page.js';
import type { Chart, ExportFormat, ReportType } from './ui/report.js';
import type { View } from './ui/view.js';

/** Who may open something. A caller must pass every rule, by role or by id. */
export interface AccessRule {
  readonly roles: Roles;
  readonly users?: readonly string[];
}

export interface Restricted {
  readonly gates: readonly AccessRule[];
}

/** One value of each record: a field, a path through lookups, a count of children, or a formula. */
export interface SavedValue {
  readonly key: string;
  readonly label?: string;
  readonly expression: Expression;
  /** The lookups on the way to `field`. */
  readonly steps: readonly Relation[];
  readonly field?: Field;
  readonly format?: ValueFormat;
  readonly width?: number;
  readonly interval?: Interval;
}

export interface SavedMeasure {
  readonly key: string;
  readonly label?: string;
  readonly measure: Measure;
  readonly of?: SavedValue;
  readonly format?: ValueFormat;
}

export interface SavedSort {
  /** Names a measure if there is no `value`. */
  readonly key: string;
  readonly value?: SavedValue;
  readonly descending: boolean;
}

export interface Parameter {
  readonly spec: FieldSpec;
  /** A value, or the name of a dynamic one. */
  readonly fallback?: unknown;
}

export interface ReportSchedule {
  readonly cron: string;
  readonly timeZone?: string;
  readonly recipients: readonly string[];
  readonly roles: Roles;
  readonly user?: string;
  readonly format: ExportFormat;
  readonly subject?: string;
  readonly message?: string;
}

export interface SavedReport extends Titled, Restricted {
  readonly type: ReportType;
  readonly object: ObjectModel;
  /** Unparsed, with placeholders for the parameters. */
  readonly filters: unknown;
  /** `filters` parsed with sample parameters, to show which fields it reads. */
  readonly sampleFilter: Predicate;
  readonly parameters: ReadonlyMap<string, Parameter>;
  /** From the view's permission: the roles that may see a field here. */
  readonly visibleTo?: ReadonlyMap<Field, Roles>;
  readonly columns: readonly SavedValue[];
  readonly groups: readonly SavedValue[];
  readonly across?: SavedValue;
  readonly measures: readonly SavedMeasure[];
  readonly sort: readonly SavedSort[];
  readonly limit?: number;
  readonly chart?: Chart;
  readonly formats: readonly ExportFormat[];
  readonly schedule?: ReportSchedule;
}

export interface SavedView extends Omit<View, 'object' | 'columns' | 'sort' | 'report'> {
  /** The view's query and access rules. Its exports, chart and totals run as this report. */
  readonly report: SavedReport;
}

export interface SavedForm extends Omit<Form<Predicate>, 'object'>, Restricted {
  readonly object: ObjectModel;
  /** The roles that may save. Others can only read. */
  readonly editors?: Roles;
}

export type SavedContent =
  | StaticContent
  | { readonly type: 'view'; readonly view: SavedView }
  | { readonly type: 'report'; readonly report: SavedReport }
  | (Metric & { readonly report: SavedReport; readonly per?: SavedReport })
  | { readonly type: 'form'; readonly form: SavedForm }
  | { readonly type: 'button'; readonly link: Link; readonly confirm?: string }
  | { readonly type: 'container' | 'tabs'; readonly components: readonly SavedComponent[] };

export type SavedComponent = ComponentBase & Restricted & SavedContent;

export interface SavedPage extends Omit<Page, 'object' | 'components'>, Restricted {
  readonly object?: ObjectModel;
  readonly components: readonly SavedComponent[];
}

export interface SavedItem extends Restricted {
  readonly label?: string;
  readonly icon?: string;
  readonly link?: Link;
  readonly items?: readonly SavedItem[];
  readonly needs?: { readonly object: ObjectModel; readonly operation: Operation };
}

export interface SavedMenu extends Titled, Restricted {
  readonly app?: string;
  readonly items: readonly SavedItem[];
}

export interface SavedApplication extends Titled, Restricted {
  readonly logo?: string;
  readonly color?: string;
  readonly home?: Link;
  readonly order: number;
  readonly menus: readonly SavedMenu[];
  readonly items: readonly SavedItem[];
}

/** The checked UI definitions, before they are filtered for a caller. */
export interface SavedUi {
  readonly views: Map<string, SavedView>;
  readonly reports: Map<string, SavedReport>;
  readonly forms: Map<string, SavedForm>;
  readonly pages: Map<string, SavedPage>;
  readonly menus: Map<string, SavedMenu>;
  readonly apps: Map<string, SavedApplication>;
}

/** The views and reports that are part of something else have generated names, and are run but never listed. */
export const isInlineName = (name: string): boolean => name.includes(':');

/** The parameter that holds the id of a page's record. */
export const RECORD_PARAMETER = 'id';
