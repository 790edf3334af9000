// The parts of /api/metadata responses that the console uses; see docs/metadata-api.md.
import type { PercentStyle } from '../../model/ui/common.js';

export interface Option {
  readonly value: string;
  readonly label: string;
  readonly color?: string;
  readonly disabled?: boolean;
}

/** A field, an attribute or an action's parameter. */
export interface Spec {
  readonly name: string;
  readonly type: string;
  readonly value_type: string;
  readonly result_type?: string;
  readonly label: string;
  readonly description?: string;
  readonly help_text?: string;
  readonly placeholder?: string;
  readonly required?: boolean;
  readonly multiple?: boolean;
  readonly default?: unknown;
  readonly options?: readonly Option[];
  readonly reference_to?: string;
  readonly min?: number | string;
  readonly max?: number | string;
  readonly scale?: number;
  readonly percent?: PercentStyle;
  readonly dimension?: number;
  readonly accept?: readonly string[];
  readonly hidden?: boolean;
  readonly readonly?: boolean;
  readonly rows?: number;
  readonly currency?: string;
  readonly format?: string;
  readonly masked?: boolean;
  readonly attributes?: Readonly<Record<string, Spec>>;
}

export interface FieldMeta extends Spec {
  readonly system: boolean;
  readonly unique: boolean;
  readonly readable: boolean;
  readonly writable: boolean;
  readonly sortable: boolean;
  readonly relation?: string;
  readonly state_machine?: {
    readonly initial: readonly string[];
    readonly transitions: Readonly<Record<string, readonly string[]>>;
  };
  readonly graphql?: { readonly name: string; readonly attrs?: string; readonly next?: string };
}

export interface RelationMeta {
  readonly name: string;
  readonly label: string;
  readonly object: string;
  readonly title_field: string;
  readonly many: boolean;
  readonly children: boolean;
  readonly field: string;
}

export interface ActionMeta {
  readonly name: string;
  readonly type: 'record' | 'global';
  readonly label: string;
  readonly description?: string;
  readonly confirm_text?: string;
  readonly icon?: string;
  readonly params: Readonly<Record<string, Spec>>;
  readonly returns:
    | { readonly kind: 'json' | 'value' }
    | { readonly kind: 'record'; readonly object: string; readonly many: boolean }
    | { readonly kind: 'shape'; readonly fields: Readonly<Record<string, Spec>> };
  readonly graphql?: { readonly name: string; readonly input?: string };
}

export interface ObjectMeta {
  readonly name: string;
  readonly label: string;
  readonly plural_label: string;
  readonly description?: string;
  readonly icon?: string;
  readonly title_field: string;
  readonly operations: Readonly<Record<'read' | 'create' | 'update' | 'delete', boolean>>;
  readonly graphql: Readonly<Record<string, string | undefined>>;
  readonly fields: Readonly<Record<string, FieldMeta>>;
  readonly relations: Readonly<Record<string, RelationMeta>>;
  readonly actions: Readonly<Record<string, ActionMeta>>;
}

export interface Workflow {
  readonly name: string;
  readonly label: string;
  readonly object?: string;
  readonly manual: boolean;
  readonly can_start: boolean;
  readonly button_label?: string;
  readonly confirm_message?: string;
}

export interface Language {
  readonly name: string;
  readonly label: string;
}

export interface Caller {
  readonly id: string | null;
  readonly roles: readonly string[];
}
