import { fitIdentifier, shortHash } from '../common/identifiers.js';
import { memoize } from '../common/values.js';
import { isLongText } from '../fields/text.js';
import { mayBeEmptyText } from '../fields/types.js';
import type { Field, LinkTable, ObjectModel } from '../model/object.js';
import { codecs, sqlTypeOf } from './codecs.js';
import type { DatabaseFeatures } from './connection/database.js';
import { pgvectorType } from './connection/extensions.js';
import { type SQL, sql } from './drizzle.js';
import { qualifiedName, quoteName, quoteText } from './quoting.js';
import { MAX_PGVECTOR_DIMENSIONS, searchIndexes } from './search/indexes.js';

/** Holds the gateway's own tables and the sequences of auto numbers. */
export const INTERNAL_SCHEMA = 'objectgate';

export interface ColumnLayout {
  readonly name: string;
  readonly type: string;
  readonly notNull: boolean;
  readonly default?: string;
}

/** A constraint or index. Its name holds a hash of its definition, so a change replaces it. */
export interface KeyLayout {
  readonly kind: 'primary' | 'unique' | 'foreign' | 'index';
  readonly name: string;
  /** What follows `add constraint <name>`, or `create index <name> on <table>`. */
  readonly definition: string;
  /** Hashed instead of `definition`, so that the name does not depend on an extension's schema. */
  readonly identity?: string;
  /** Empty for an expression or partial index. */
  readonly columns: readonly string[];
  readonly fields: readonly Field[];
  readonly references?: ObjectModel;
}

export interface TableLayout {
  readonly schema: string;
  readonly name: string;
  readonly columns: readonly ColumnLayout[];
  readonly keys: readonly KeyLayout[];
}

/** The fields that have a column, each followed by its attribute store. */
export function storedFields(object: ObjectModel): Field[] {
  return [...object.fields.values()]
    .flatMap((field) => (field.attributes ? [field, field.attributes.store] : [field]))
    .filter((field) => field.column !== null);
}

/** Without `features`, a vector is `real[]`, which can be assigned to either kind of vector column. */
export function columnTypeOf(field: Field, features?: DatabaseFeatures): string {
  const { nativeType, value, dimension } = field;
  const pgvector = value.kind === 'vector' && features?.vector && dimension && dimension <= MAX_PGVECTOR_DIMENSIONS;
  return nativeType ?? (pgvector ? pgvectorType(features, dimension) : sqlTypeOf(value));
}

/** Text sorts by code point, so that every database gives the same order, whatever its locale. */
export const withCollation = (type: string): string => (/^text(\[\])?$/.test(type) ? `${type} collate "C"` : type);

export function columnLayout(field: Field, features: DatabaseFeatures): ColumnLayout {
  const stamped = field.system === 'created_at' || field.system === 'updated_at';
  return {
    name: field.column ?? field.name,
    type: columnTypeOf(field, features),
    notNull: field.required || stamped || field === field.object.id,
    default: stamped ? 'now()' : undefined,
  };
}

const SUFFIXES = { primary: 'pkey', unique: 'key', foreign: 'fkey', index: 'idx' };

/** Without the hash, `a_b`.`c` and `a`.`b_c` would ask for the same name. */
function namedKey(table: string, key: Omit<KeyLayout, 'name'>): KeyLayout {
  const about = key.columns.length ? key.columns : columnsOf(key.fields);
  const hash = shortHash(`${quoteName(table)} ${key.identity ?? key.definition}`);
  return { ...key, name: fitIdentifier([table, ...about, SUFFIXES[key.kind], hash].join('_')) };
}

const columnsOf = (fields: readonly Field[]): string[] => fields.flatMap((field) => field.column ?? []);
const list = (columns: readonly string[]): string => `(${columns.map(quoteName).join(', ')})`;

function plainKey(
  table: string,
  kind: 'primary' | 'unique' | 'btree' | 'gin',
  fields: readonly Field[],
  columns = columnsOf(fields),
): KeyLayout {
  const start = { primary: 'primary key', unique: 'unique', btree: 'using btree', gin: 'using gin' }[kind];
  const definition = `${start} ${list(columns)}`;
  return namedKey(table, { kind: kind === 'btree' || kind === 'gin' ? 'index' : kind, definition, columns, fields });
}

/** The index's last column is null for a record with empty text, and nulls never conflict. */
function uniqueKey(table: string, fields: readonly Field[]): KeyLayout {
  const blanks = columnsOf(fields.filter(mayBeEmptyText)).map((column) => `${quoteName(column)} = ''`);
  if (blanks.length === 0) return plainKey(table, 'unique', fields);
  const terms = [...columnsOf(fields).map(quoteName), `nullif(${blanks.join(' or ')}, true)`];
  return namedKey(table, { kind: 'unique', definition: `using btree (${terms.join(', ')})`, columns: [], fields });
}

/** No key references an adopted table: it would add triggers there and hinder the table's other users. */
function foreignKeys(table: string, field: Field, column: string, target: ObjectModel | undefined): KeyLayout[] {
  if (!target?.managed) return [];
  const referenced = `${qualifiedName(target.schema, target.table)} ${list(columnsOf([target.id]))}`;
  const action = field.link ? ' on delete cascade' : '';
  const definition = `foreign key ${list([column])} references ${referenced}${action} deferrable initially immediate`;
  return [namedKey(table, { kind: 'foreign', definition, columns: [column], fields: [field], references: target })];
}

function fieldKeys(field: Field): KeyLayout[] {
  const { object, column, value } = field;
  const { table, id } = object;
  if (column === null) return [];
  if (field === id) return [plainKey(table, 'primary', [field])];
  const keys = field.system ? [] : foreignKeys(table, field, column, field.relation?.target);
  const indexed = field.indexed || field.type === 'lookup' || field.type === 'master_detail';
  if (field.unique || field.type === 'auto_number') keys.push(uniqueKey(table, [field]));
  else if (indexed && (value.list || value.kind === 'json')) keys.push(plainKey(table, 'gin', [field]));
  // The id breaks ties in every ordering, so with it a page is read straight from the index.
  else if (indexed && value.kind !== 'vector') keys.push(plainKey(table, 'btree', [field, id]));
  return keys;
}

function compositeKeys({ table, indexes }: ObjectModel): KeyLayout[] {
  return indexes.map(({ fields, unique }) => (unique ? uniqueKey(table, fields) : plainKey(table, 'btree', fields)));
}

const keysOf = memoize((object: ObjectModel): ReadonlyMap<string, KeyLayout> => {
  const keys = object.managed ? [...storedFields(object).flatMap(fieldKeys), ...compositeKeys(object)] : [];
  return new Map(keys.map((key) => [key.name, key]));
});

/** The indexes by which unique rules find duplicates. They omit values that may be too long. */
function ruleKeys({ table, rules, managed }: ObjectModel, { caseCollation }: DatabaseFeatures): KeyLayout[] {
  return (managed ? rules : []).flatMap(({ check }) => {
    if (check.kind !== 'unique') return [];
    const fields = check.fields.filter((field) => field.column && field.value.kind !== 'json' && !isLongText(field));
    const terms = fields.map(({ column, name, value }) => {
      const quoted = quoteName(column ?? name);
      return check.ignoreCase && value.kind === 'text'
        ? `lower(${quoted} collate ${quoteName(caseCollation)})`
        : quoted;
    });
    const definition = `using btree (${terms.join(', ')})`;
    return fields.length > 0 ? [namedKey(table, { kind: 'index', definition, columns: [], fields })] : [];
  });
}

/** The index by which `selectByLogin` finds a login that was typed in another case. */
function loginKeys({ table, login, managed }: ObjectModel, { caseCollation }: DatabaseFeatures): KeyLayout[] {
  if (!managed || !login?.column) return [];
  const definition = `using btree (lower(${quoteName(login.column)} collate ${quoteName(caseCollation)}))`;
  return [namedKey(table, { kind: 'index', definition, columns: [], fields: [login] })];
}

/** The fields whose whole values are in some index. */
export const indexedFieldsOf = (object: ObjectModel, features: DatabaseFeatures): Set<Field> =>
  new Set([...keysOf(object).values(), ...ruleKeys(object, features)].flatMap(({ fields }) => fields));

export function tableLayout(object: ObjectModel, features: DatabaseFeatures): TableLayout {
  const columns = storedFields(object).map((field) => columnLayout(field, features));
  const searchKeys = searchIndexes(object, features).map((index) =>
    namedKey(object.table, { kind: 'index', columns: [], ...index }),
  );
  const all = [
    ...ruleKeys(object, features),
    ...searchKeys,
    ...loginKeys(object, features),
    ...keysOf(object).values(),
  ];
  const keys = new Map(all.map((key) => [key.name, key]));
  return { schema: object.schema, name: object.table, columns, keys: [...keys.values()] };
}

export type OwnLink = LinkTable & { readonly positionColumn: string };

/** The link table of a multiple lookup, unless it is an adopted one. */
export function ownLinkOf({ link }: Field): OwnLink | undefined {
  return link?.positionColumn ? { ...link, positionColumn: link.positionColumn } : undefined;
}

export function linkLayout(field: Field, link: OwnLink): TableLayout {
  const { table, sourceColumn, targetColumn, positionColumn } = link;
  return {
    schema: field.object.schema,
    name: table,
    columns: [
      { name: sourceColumn, type: sqlTypeOf(field.object.id.value), notNull: true },
      { name: targetColumn, type: codecs[field.value.kind].sqlType, notNull: true },
      { name: positionColumn, type: 'integer', notNull: true },
    ],
    keys: [
      plainKey(table, 'primary', [field], [sourceColumn, targetColumn]),
      plainKey(table, 'btree', [field], [targetColumn, sourceColumn]),
      ...foreignKeys(table, field, sourceColumn, field.object),
      ...foreignKeys(table, field, targetColumn, field.relation?.target),
    ],
  };
}

/** The fields behind a constraint of the object's table, or of one of its link tables. */
export function fieldsOfConstraint(object: ObjectModel, constraintName: string): readonly Field[] | undefined {
  const linkKeys = [...object.fields.values()].flatMap((field) => {
    const link = ownLinkOf(field);
    return link ? linkLayout(field, link).keys : [];
  });
  return (keysOf(object).get(constraintName) ?? linkKeys.find((key) => key.name === constraintName))?.fields;
}

/** Names an auto number's sequence in the internal schema. */
export function sequenceOf({ object, column }: Field): string {
  const hash = shortHash(JSON.stringify([object.schema, object.table, column]));
  return fitIdentifier(`${object.table}_${column}_seq_${hash}`);
}

export type AutoNumberPart =
  | { readonly kind: 'text'; readonly text: string }
  | { readonly kind: 'date'; readonly pattern: string }
  | { readonly kind: 'counter'; readonly digits: number };

function autoNumberParts({ autoNumberFormat = '' }: Field): AutoNumberPart[] {
  const parts = autoNumberFormat.split(/\{(0+|YYYY|YY|MM|DD)\}/).flatMap((text, index): AutoNumberPart[] => {
    if (index % 2 === 0) return text ? [{ kind: 'text', text }] : [];
    return [text.startsWith('0') ? { kind: 'counter', digits: text.length } : { kind: 'date', pattern: text }];
  });
  return parts.some((part) => part.kind === 'counter') ? parts : [...parts, { kind: 'counter', digits: 1 }];
}

/** Matches the field's numbers and captures their counter, in JavaScript and in PostgreSQL alike. */
export function counterPattern(field: Field): string {
  const parts = autoNumberParts(field).map((part) => {
    if (part.kind === 'text') return part.text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');
    return part.kind === 'date' ? `[0-9]{${part.pattern.length}}` : '([0-9]{1,18})';
  });
  return `^${parts.join('')}$`;
}

const BIGINT_DIGITS = 19;

/** SQL for the field's next number. `moment` is SQL for the time of its date parts, in UTC. */
export function autoNumberText(field: Field, moment = 'now()'): string {
  const sequence = quoteText(qualifiedName(INTERNAL_SCHEMA, sequenceOf(field)));
  const parts = autoNumberParts(field).map((part) => {
    if (part.kind === 'text') return quoteText(part.text);
    if (part.kind === 'date') return `to_char(${moment} at time zone 'UTC', '${part.pattern}')`;
    // Unlike lpad, this does not cut a counter that has outgrown its zeros.
    return `to_char(nextval(${sequence}), 'FM${'0'.repeat(part.digits).padStart(BIGINT_DIGITS, '9')}')`;
  });
  return `(${parts.join(' || ')})`;
}

export const nextAutoNumber = (field: Field): SQL => sql.raw(autoNumberText(field));
