// This folder holds the UI types that the API returns. They import nothing else, so a browser app can share them.

export interface Titled {
  readonly name: string;
  readonly label: string;
  readonly description?: string;
  readonly icon?: string;
}

/** Whether 10% is stored as 0.1 or as 10. */
export type PercentStyle = 'fraction' | 'whole';

/** `percent` shows 0.25 as 25 %. */
export type ValueFormat = 'number' | 'currency' | 'percent' | 'date' | 'datetime' | 'badge';

export interface SortKey {
  readonly field: string;
  readonly direction: 'asc' | 'desc';
}

export interface Option {
  readonly value: string;
  readonly label: string;
  readonly color?: string;
}

/** Where a menu item, a button or a home page leads. A `url` is `http`, `https` or `mailto`. */
export type Link =
  | { readonly to: 'object' | 'view' | 'page' | 'report' | 'form'; readonly name: string }
  | { readonly to: 'action'; readonly object: string; readonly name: string }
  | { readonly to: 'url'; readonly url: string };
