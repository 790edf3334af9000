import type { Titled } from './common.js';

/** Tests the values in a form. A comparison with a missing value is false; on a list, some element must match. */
export type Condition =
  | { readonly all: readonly Condition[] }
  | { readonly any: readonly Condition[] }
  | { readonly not: Condition }
  | { readonly field: string; readonly op: 'isNull' | 'isEmpty' }
  | {
      readonly field: string;
      readonly op: 'eq' | 'in' | 'gt' | 'gte' | 'lt' | 'lte' | 'contains' | 'icontains' | 'startsWith' | 'endsWith';
      readonly value: unknown;
    };

/** Unset properties come from the object's field. */
export interface FormField<When = Condition> {
  readonly name: string;
  readonly label?: string;
  readonly help_text?: string;
  readonly placeholder?: string;
  readonly rows?: number;
  readonly required?: boolean;
  readonly readonly?: boolean;
  readonly visible_when?: When;
  readonly required_when?: When;
}

export interface FormSection<When = Condition> {
  readonly label?: string;
  readonly description?: string;
  readonly columns: number;
  readonly collapsible?: boolean;
  readonly collapsed?: boolean;
  readonly visible_when?: When;
  readonly fields: readonly FormField<When>[];
}

/** A tab, a step of a wizard, or the whole of a plain form. */
export interface FormPart<When = Condition> {
  readonly label?: string;
  readonly description?: string;
  readonly visible_when?: When;
  readonly sections: readonly FormSection<When>[];
}

export interface Form<When = Condition> extends Titled {
  readonly object: string;
  /** An `edit` form serves for new records too, where the object has no `create` form. */
  readonly type: 'create' | 'edit' | 'view';
  readonly layout: 'plain' | 'tabs' | 'wizard';
  readonly parts: readonly FormPart<When>[];
  /** For a new record, resolved for the caller. They may name fields that the form does not show. */
  readonly defaults: Readonly<Record<string, unknown>>;
  readonly success_message?: string;
}
