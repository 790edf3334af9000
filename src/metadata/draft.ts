import type { FieldTypeName } from '../fields/spec.js';
import type { Catalog } from '../model/catalog.js';
import type { Action, Field, Index, ObjectModel, Relation } from '../model/object.js';
import type { Rule } from '../model/rules.js';
import type { CodeDraft } from './code/load-code.js';
import type { Config } from './config.js';
import type { FileKind, MetadataFile } from './discover.js';
import type { Documents } from './documents.js';
import type { ParsedField } from './fields/read-field.js';
import type { NativeColumns } from './objects/adopted.js';
import type { ObjectKeys } from './objects/shapes.js';
import { type Problems, suggest } from './problems.js';
import type { YamlNode } from './yaml/node.js';

export type Writable<T> = { -readonly [Key in keyof T]: T[Key] };

export type FieldDraft = Writable<Field>;

/** An object while it loads. It is frozen in place at the end, so a step may keep references to it. */
export interface ObjectDraft extends Writable<ObjectModel> {
  id: FieldDraft;
  fields: Map<string, FieldDraft>;
  relations: Map<string, Relation>;
  dependents: Relation[];
  indexes: Index[];
  actions: Map<string, Action>;
  rules: Rule[];
}

interface CatalogDraft extends Writable<Catalog> {
  objects: Map<string, ObjectDraft>;
}

export interface ObjectDocument {
  readonly file: MetadataFile;
  readonly node: YamlNode;
}

/** An object, with what its files say. */
export interface ObjectDefinition {
  readonly object: ObjectDraft;
  /** In load order. Inline rules add up over these, while `node` has only the last file's. */
  readonly documents: readonly ObjectDocument[];
  /** The documents merged. */
  readonly node: YamlNode;
  readonly keys: ObjectKeys;
  /** The declared fields. */
  readonly parsedFields: Map<FieldDraft, ParsedField>;
  /** The declared actions. One enters `object.actions` when it is paired with a handler. */
  readonly declaredActions: Map<string, Action>;
}

/** What the steps of loading read and add to. */
export interface AppDraft {
  readonly config: Config;
  /** Where the settings were written. */
  readonly configNode: YamlNode;
  readonly files: readonly MetadataFile[];
  readonly problems: Problems;
  readonly catalog: CatalogDraft;
  /** By the object's name. */
  readonly definitions: Map<string, ObjectDefinition>;
  readonly documents: Documents;
  readonly code: CodeDraft;
  readonly nativeColumns: NativeColumns | undefined;
}

export const filesOf = ({ files }: AppDraft, kind: FileKind): MetadataFile[] =>
  files.filter((file) => file.kind === kind);

/** Finds the object that a permission or validation file is for, or reports that there is none. */
export function objectOfFile(root: YamlNode, stem: string, what: string, app: AppDraft): ObjectDraft | undefined {
  const name = root.get('object')?.text ?? stem;
  const object = app.catalog.objects.get(name);
  if (object) return object;
  const hint = suggest(name, app.catalog.objects.keys(), 'Name the file after its object, or add the key "object".');
  app.problems.error(root.at('object'), `These ${what} are for "${name}", but no object has that name.`, hint);
  return undefined;
}

export interface DeclaredField {
  readonly object: ObjectDraft;
  readonly field: FieldDraft;
  readonly parsed: ParsedField;
}

export const fieldsOfType = ({ definitions }: AppDraft, ...types: readonly FieldTypeName[]): DeclaredField[] =>
  [...definitions.values()]
    .flatMap(({ object, parsedFields }) => [...parsedFields].map(([field, parsed]) => ({ object, field, parsed })))
    .filter(({ field }) => types.includes(field.type));
