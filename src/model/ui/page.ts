import type { Link, Titled, ValueFormat } from './common.js';
import type { Condition, Form } from './form.js';
import type { Report } from './report.js';
import type { View } from './view.js';

export interface ComponentBase {
  readonly id: string;
  readonly label?: string;
  readonly description?: string;
  /** Components flow in order through a grid of 12 columns, and take this many. */
  readonly width: number;
}

export interface Metric {
  readonly type: 'metric';
  readonly format?: ValueFormat;
  readonly icon?: string;
  readonly color?: string;
}

/** Content that needs no query or permission. */
export type StaticContent =
  | { readonly type: 'text'; readonly format: 'text' | 'markdown' | 'html'; readonly content: string }
  | { readonly type: 'image'; readonly src: string; readonly alt: string }
  | { readonly type: 'divider' }
  /** Replaces a component that cannot be shown. */
  | { readonly type: 'note'; readonly message: string }
  | (Metric & { readonly value: number });

export type Content =
  | StaticContent
  | { readonly type: 'view'; readonly view: View }
  | { readonly type: 'report'; readonly report: Report }
  /** Shows `totals.value` of its report, divided by that of `per` where there is one. */
  | (Metric & { readonly report: Report; readonly per?: Report })
  /** A form of the type `edit` or `view` is about the page's record. */
  | { readonly type: 'form'; readonly form: Form<Condition> }
  | { readonly type: 'button'; readonly link: Link; readonly confirm?: string }
  /** Each component of `tabs` is one tab. */
  | { readonly type: 'container' | 'tabs'; readonly components: readonly Component[] };

export type Component = ComponentBase & Content;

export interface Page extends Titled {
  /** A `detail` page shows one record of `object`, whose id its views and reports take as the parameter `id`. */
  readonly type: 'list' | 'detail' | 'dashboard' | 'custom';
  readonly object?: string;
  readonly components: readonly Component[];
  /** In seconds. */
  readonly refresh_interval?: number;
}
