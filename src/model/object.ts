import type { Data } from '../common/values.js';
import type { FieldSpec } from '../fields/spec.js';
import type { UserFunction } from './code.js';
import type { Expression } from './expression.js';
import type { Permissions } from './permissions.js';
import type { Rule } from './rules.js';

/** Lines and columns count from 1. */
export interface SourceLocation {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

export type SystemFieldName = 'id' | 'created_at' | 'updated_at' | 'created_by' | 'updated_by';

export interface Field extends FieldSpec {
  /** `object.field`: unique in the catalog, and stable between starts. */
  readonly ref: string;
  readonly object: ObjectModel;
  readonly source: SourceLocation;
  /** Null for a formula, a summary or a multiple lookup. */
  readonly column: string | null;
  /** The column's type in an adopted table. Only storage/ reads it. */
  readonly nativeType?: string;
  /** The column of an adopted table has a default, so an insert that omits it must leave it to the database. */
  readonly databaseDefault?: boolean;
  readonly system?: SystemFieldName;
  readonly unique: boolean;
  readonly indexed: boolean;
  readonly searchable: boolean;
  readonly renamedFrom: readonly string[];
  /** What a formula or summary computes, of the type `value`, before rounding to `scale`. Never cyclic. */
  readonly expression?: Expression;
  readonly autoNumberFormat?: string;
  /** Leads to a lookup's target. Absent if that object is missing: the field is then a plain id. */
  readonly relation?: Relation;
  /** A lookup's name for its id or ids (`owner_id`, `tags_ids`), unless a declared field has taken it. */
  readonly idName?: string;
  /** What deleting a lookup's target does to this record. */
  readonly onDelete?: 'cascade' | 'restrict' | 'set_null';
  /** Where a multiple lookup is stored. */
  readonly link?: LinkTable;
  readonly attributes?: Attributes;
}

export interface LinkTable {
  readonly table: string;
  readonly sourceColumn: string;
  readonly targetColumn: string;
  /** Null for an adopted table, whose links come in the order of the targets' ids. */
  readonly positionColumn: string | null;
}

export interface Attributes {
  readonly definitions: ReadonlyMap<string, FieldSpec>;
  /** The `json` field named `<field>.attrs`, which maps each value to its attributes. Not in `object.fields`. */
  readonly store: Field;
}

export interface Relation {
  /** `object.relation()`: unique in the catalog, and stable between starts. */
  readonly ref: string;
  /** `owner`, `tags`, `lines`, `crm_contact_by_account`. */
  readonly name: string;
  readonly from: ObjectModel;
  readonly target: ObjectModel;
  /** The field that stores the link: on `from`, or on `target` when `inverse`. */
  readonly lookup: Field;
  readonly inverse: boolean;
  /** Every inverse relation, and a multiple lookup. */
  readonly many: boolean;
}

export interface Index {
  /** As declared, so it may repeat across objects. */
  readonly name: string;
  readonly fields: readonly Field[];
  readonly unique: boolean;
}

export interface Action {
  readonly name: string;
  readonly type: 'record' | 'global';
  readonly label: string;
  readonly description?: string;
  readonly internal: boolean;
  readonly params: ReadonlyMap<string, FieldSpec>;
  /** From `return_type`. Without one, the result is any JSON. */
  readonly returns?: ActionResult;
  /** From the object's action file. */
  readonly handler?: UserFunction;
  readonly source: SourceLocation;
  readonly definition: Readonly<Data>;
}

export type ActionResult =
  | { readonly kind: 'value'; readonly field: FieldSpec }
  | { readonly kind: 'shape'; readonly fields: ReadonlyMap<string, FieldSpec> }
  | { readonly kind: 'record'; readonly object: ObjectModel; readonly many: boolean };

/** From `ai.search`, when it is enabled. */
export interface SemanticSearch {
  readonly fields: readonly Field[];
  readonly model: string;
  readonly target?: Field;
}

export interface ObjectModel {
  /** The same as `name`. */
  readonly ref: string;
  readonly name: string;
  /** `CrmAccount`, or the `graphql_name`. */
  readonly typeName: string;
  readonly label: string;
  /** From `description` and `ai_context.intent`. */
  readonly description?: string;
  readonly source: SourceLocation;
  /** The PostgreSQL schema and table. */
  readonly schema: string;
  readonly table: string;
  readonly managed: boolean;
  readonly renamedFrom: readonly string[];
  readonly id: Field;
  /** By declared name: `id`, the declared fields in order, then the other system fields. */
  readonly fields: ReadonlyMap<string, Field>;
  /** By name: lookups, then lists of children. Leaves out one whose name a declared field has taken. */
  readonly relations: ReadonlyMap<string, Relation>;
  /** The inverse of every lookup that points here, also those left out of `relations`. */
  readonly dependents: readonly Relation[];
  /** Composite indexes only, without a field's own `unique` or `index`. */
  readonly indexes: readonly Index[];
  /** Only the actions that have a handler. */
  readonly actions: ReadonlyMap<string, Action>;
  readonly rules: readonly Rule[];
  /** Absent without a permission file: the object is then for `admin` only. */
  readonly permissions?: Permissions;
  /** The field that users sign in by, where these records are the users. */
  readonly login?: Field;
  /** The language of stemming and stop words in full-text search. */
  readonly searchLanguage: string;
  readonly semanticSearch?: SemanticSearch;
  /** The raw merged definition, for the metadata API. */
  readonly definition: Readonly<Data>;
}
