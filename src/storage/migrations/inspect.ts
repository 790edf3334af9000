import { groupBy } from '../../common/values.js';
import { encodeArray } from '../codecs.js';
import type { Executor } from '../connection/database.js';
import type { KeyLayout } from '../layout.js';
import { qualifiedName } from '../quoting.js';

export interface DbColumn {
  readonly name: string;
  /** As `format_type` prints it, but always with its schema, in quotes, unless it is built in. */
  readonly type: string;
  /** Like `type`, but a domain's underlying type. */
  readonly baseType: string;
  readonly notNull: boolean;
  /** It has a default, or is an identity or a generated column. */
  readonly hasDefault: boolean;
  /** The database refuses any value for it. */
  readonly generated: boolean;
  /** The values of an enum, or of an array's enum. */
  readonly labels: readonly string[] | null;
  readonly comment: string | null;
}

export interface DbKey {
  readonly name: string;
  readonly kind: KeyLayout['kind'];
  /** Empty for an expression or partial index. */
  readonly columns: readonly string[];
  readonly references: {
    readonly schema: string;
    readonly table: string;
    readonly columns: readonly string[];
    readonly onDelete: 'cascade' | 'set_null' | 'restrict';
  } | null;
}

export interface DbTable {
  readonly schema: string;
  readonly name: string;
  /** Qualified and quoted. */
  readonly sql: string;
  readonly kind: 'table' | 'view' | 'sequence';
  readonly comment: string | null;
  readonly columns: ReadonlyMap<string, DbColumn>;
  readonly keys: readonly DbKey[];
}

const RELATIONS = `
  select c.oid, nspname, relname, relkind, obj_description(c.oid, 'pg_class')
  from pg_class c join pg_namespace n on n.oid = relnamespace
  where nspname = any($1::text[]) and relkind in ('r', 'p', 'v', 'm', 'f', 'S') and not relispartition
  order by nspname, relname`;

/** `format_type` alone would name the schema or not, depending on the search path. */
const typeName = (type: string, modifier: string): string => `(
  select case nspname when 'pg_catalog' then printed else '"' || replace(nspname, '"', '""') || '".'
    || case when pg_type_is_visible(${type}.oid) then printed else substr(printed, length(quote_ident(nspname)) + 2) end end
  from pg_namespace, format_type(${type}.oid, ${modifier}) printed where oid = ${type}.typnamespace)`;

const COLUMNS = `
  select attrelid, json_build_object(
    'name', attname, 'type', ${typeName('t', 'atttypmod')},
    'baseType', ${typeName('base', "case t.typtype when 'd' then t.typtypmod else atttypmod end")},
    'notNull', attnotnull or t.typnotnull,
    'hasDefault', atthasdef or attidentity <> '' or t.typdefault is not null,
    'generated', attgenerated <> '' or attidentity = 'a',
    'labels', (select json_agg(enumlabel order by enumsortorder) from pg_enum where enumtypid in (base.oid, base.typelem)),
    'comment', description)
  from pg_attribute join pg_type t on t.oid = atttypid
  join pg_type base on base.oid = case t.typtype when 'd' then t.typbasetype else t.oid end
  left join pg_description on objoid = attrelid and objsubid = attnum and classoid = 'pg_class'::regclass
  where attrelid = any($1::oid[]) and attnum > 0 and not attisdropped order by attrelid, attnum`;

const namesOf = (table: string, numbers: string): string => `array(
  select (select attname from pg_attribute where attrelid = ${table} and attnum = number)
  from unnest(${numbers}) with ordinality numbers(number, place) order by place)`;

const KEYS = `
  select indrelid, json_build_object(
    'name', (select relname from pg_class where oid = indexrelid), 'references', null,
    'kind', case when indisprimary then 'primary' when indisunique then 'unique' else 'index' end,
    'columns', case when indexprs is null and indpred is null
      then ${namesOf('indrelid', '(indkey::int2[])[0:indnkeyatts - 1]')} else '{}' end)
  from pg_index where indrelid = any($1::oid[])
  union all
  select conrelid, json_build_object(
    'name', conname, 'kind', 'foreign', 'columns', ${namesOf('conrelid', 'conkey')},
    'references', (
      select json_build_object('schema', nspname, 'table', relname,
        'columns', ${namesOf('confrelid', 'confkey')},
        'onDelete', case confdeltype when 'c' then 'cascade' when 'n' then 'set_null' else 'restrict' end)
      from pg_class c join pg_namespace n on n.oid = relnamespace where c.oid = confrelid))
  from pg_constraint where conrelid = any($1::oid[]) and contype = 'f' and conparentid = 0`;

const KINDS: Readonly<Record<string, DbTable['kind']>> = { r: 'table', p: 'table', S: 'sequence' };

/** Reads the schemas' tables, keyed by `qualifiedName`, in three statements. */
export async function inspect(executor: Executor, schemas: readonly string[]): Promise<Map<string, DbTable>> {
  const relations = await executor.query(RELATIONS, [encodeArray(schemas)]);
  const oids = encodeArray(relations.map(([oid]) => oid ?? null));
  const partsOf = async <T>(statement: string): Promise<(oid: unknown) => T[]> => {
    const groups = groupBy(await executor.query(statement, [oids]), ([oid]): unknown => oid);
    return (oid) => (groups.get(oid) ?? []).map(([, json]) => JSON.parse(String(json)));
  };
  const columnsOf = await partsOf<DbColumn>(COLUMNS);
  const keysOf = await partsOf<DbKey>(KEYS);
  const tables = relations.map(
    ([oid, schema, name, kind, comment]): DbTable => ({
      schema: String(schema),
      name: String(name),
      sql: qualifiedName(String(schema), String(name)),
      kind: KINDS[String(kind)] ?? 'view',
      comment: comment ?? null,
      columns: new Map(columnsOf(oid).map((column) => [column.name, column])),
      keys: keysOf(oid).sort((a, b) => (a.name < b.name ? -1 : 1)),
    }),
  );
  return new Map(tables.map((table) => [table.sql, table]));
}

export const withoutSchema = (type: string): string => type.replace(/^"([^"]|"")*"\./, '');

/** A column's type as the layout spells it. */
export const shortType = ({ type }: DbColumn): string =>
  type.replace('timestamp with time zone', 'timestamptz').replace('time without time zone', 'time');
