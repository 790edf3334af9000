import { LRUCache } from 'lru-cache';
import { memoize } from '../../common/values.js';
import type { Field, LinkTable, ObjectModel } from '../../model/object.js';
import { encodeArray, encodeValue, sqlTypeOf } from '../codecs.js';
import type { DatabaseFeatures } from '../connection/database.js';
import { type SQL, sql } from '../drizzle.js';
import { nextAutoNumber } from '../layout.js';
import { type Statement, StatementBuilder } from './statement.js';
import { commaList, linkTableOf, tableOf } from './tables.js';

/** Checked values by field. */
export type FieldValues = ReadonlyMap<Field, unknown>;

/** A statement and its inputs. Every list travels as one array, so no write can run out of parameters. */
export interface WriteStatement {
  readonly statement: Statement;
  readonly inputs: readonly (string | null)[];
}

const STATEMENTS_PER_OBJECT = 64;
const statementsOf = memoize((_: ObjectModel) => new LRUCache<string, Statement>({ max: STATEMENTS_PER_OBJECT }));

export function cachedStatement(
  features: DatabaseFeatures,
  object: ObjectModel,
  key: string,
  build: (builder: StatementBuilder) => SQL,
): Statement {
  const statements = statementsOf(object);
  let statement = statements.get(key);
  if (!statement) {
    const builder = new StatementBuilder(features);
    statement = builder.finish(build(builder));
    statements.set(key, statement);
  }
  return statement;
}

const nameOf = (field: Field): SQL => sql`${sql.identifier(field.column ?? field.name)}`;

function cast(text: SQL, field: Field): SQL {
  const value = sql`${text}::${sql.raw(sqlTypeOf(field.value))}`;
  // Without its length, since an explicit cast would cut text that an assignment refuses.
  const native = field.nativeType?.replace(/^character(\(\d+\))?/, 'text').replace(/^text varying(\(\d+\))?/, 'text');
  return native === undefined ? value : sql`${value}::${sql.raw(native)}`;
}

/** The values of several records, column by column. A column that is the same in all of them is sent once. */
class Columns {
  readonly inputs: (string | null)[];
  readonly key: string;
  private readonly varies: boolean[];

  constructor(
    private readonly fields: readonly Field[],
    rows: readonly FieldValues[],
  ) {
    // The first column always varies, since it produces the rows.
    this.varies = fields.map(
      (field, index) => rows.length > 1 && (index === 0 || rows.some((row) => row.get(field) !== rows[0]?.get(field))),
    );
    this.inputs = fields.map((field, index) =>
      this.varies[index]
        ? encodeArray(rows.map((row) => encodeValue(field.value, row.get(field))))
        : encodeValue(field.value, rows[0]?.get(field)),
    );
    this.key = fields.map((field, index) => field.name + (this.varies[index] ? '*' : '')).join();
  }

  value(builder: StatementBuilder, field: Field): SQL {
    const index = this.fields.indexOf(field);
    return cast(this.varies[index] ? sql.raw(`given.c${index}`) : builder.input(index, 'text'), field);
  }

  from(builder: StatementBuilder): SQL | undefined {
    const indexes = this.varies.flatMap((varies, index) => (varies ? [index] : []));
    if (indexes.length === 0) return undefined;
    const arrays = commaList(indexes.map((index) => builder.input(index, 'text[]')));
    return sql` from unnest(${arrays}) given(${sql.raw(indexes.map((index) => `c${index}`).join(', '))})`;
  }
}

/** Inserts rows, returning each id and `returned` in order. `fields` need columns. A null auto number is generated. */
export function insertRows(
  features: DatabaseFeatures,
  object: ObjectModel,
  fields: readonly Field[],
  rows: readonly FieldValues[],
  returned: readonly Field[] = [],
): WriteStatement {
  // With nothing but defaults to insert, the ids' nulls still have to say how many rows there are.
  const columns = new Columns(fields.length ? fields : [object.id], rows);
  const key = `insert ${fields.length} ${columns.key} ${returned.map(({ name }) => name)}`;
  const statement = cachedStatement(features, object, key, (builder) => {
    const values = fields.map((field) => {
      const given = columns.value(builder, field);
      return field.type === 'auto_number' ? sql`coalesce(${given}, ${nextAutoNumber(field)})` : given;
    });
    const names = fields.length ? sql`(${commaList(fields.map(nameOf))})` : undefined;
    return sql`insert into ${tableOf(object)} ${names} select ${commaList(values)}${columns.from(builder)} returning ${commaList([object.id, ...returned].map(nameOf))}`;
  });
  return { statement, inputs: columns.inputs };
}

/** Updates records. Each row holds the id and the values of `fields`. */
export function updateRows(
  features: DatabaseFeatures,
  object: ObjectModel,
  fields: readonly Field[],
  rows: readonly FieldValues[],
): WriteStatement {
  const columns = new Columns([object.id, ...fields], rows);
  const statement = cachedStatement(features, object, `update ${columns.key}`, (builder) => {
    const changes = commaList(fields.map((field) => sql`${nameOf(field)} = ${columns.value(builder, field)}`));
    const found = sql`stored.${nameOf(object.id)} = ${columns.value(builder, object.id)}`;
    return sql`update ${tableOf(object)} stored set ${changes}${columns.from(builder)} where ${found}`;
  });
  return { statement, inputs: columns.inputs };
}

export const idListType = (object: ObjectModel): string => sqlTypeOf({ kind: object.id.value.kind, list: true });

const deleteLinksSql = (field: Field, link: LinkTable, ids: SQL): SQL =>
  sql`delete from ${linkTableOf(field, link)} where ${sql.identifier(link.sourceColumn)} = any(${ids})`;

/** Clears a multiple lookup of these records. */
export function deleteLinks(
  features: DatabaseFeatures,
  field: Field,
  link: LinkTable,
  ids: readonly string[],
): WriteStatement {
  const statement = cachedStatement(features, field.object, `unlink ${field.name}`, (builder) =>
    deleteLinksSql(field, link, builder.input(0, idListType(field.object))),
  );
  return { statement, inputs: [encodeArray(ids)] };
}

/** Fills a multiple lookup, keeping the order of the targets. */
export function insertLinks(
  features: DatabaseFeatures,
  field: Field,
  link: LinkTable,
  targetsById: ReadonlyMap<string, readonly string[]>,
): WriteStatement {
  const statement = cachedStatement(features, field.object, `link ${field.name}`, (builder) => {
    const names = [link.sourceColumn, link.targetColumn, ...(link.positionColumn ? [link.positionColumn] : [])];
    const types = [idListType(field.object), sqlTypeOf(field.value), 'integer[]'];
    const arrays = commaList(names.map((_, index) => builder.input(index, types[index] ?? 'text[]')));
    const columns = commaList(names.map((name) => sql`${sql.identifier(name)}`));
    return sql`insert into ${linkTableOf(field, link)} (${columns}) select * from unnest(${arrays})`;
  });
  const rows = [...targetsById].flatMap(([id, targets]) => targets.map((target, index) => [id, target, `${index}`]));
  return { statement, inputs: [0, 1, 2].map((column) => encodeArray(rows.map((row) => row[column] ?? null))) };
}

const asOneStatement = (steps: readonly SQL[]): SQL =>
  sql`with ${commaList(steps.map((step, index) => sql`${sql.raw(`d${index}`)} as (${step})`))} select`;

/** Detaches shares, notifications and runs from these ids, so that a new record does not inherit them. */
function detachments({ name }: ObjectModel, ids: SQL, runs: SQL): SQL[] {
  const theirs = sql`object = ${name} and record_id = any(${ids})`;
  return [
    sql`delete from objectgate.shares where ${theirs}`,
    sql`update objectgate.notifications set record_id = null where ${theirs}`,
    sql`update objectgate.workflow_runs set record_deleted = true where ${theirs} and ${runs} and not record_deleted`,
  ];
}

/** Detaches history from new records, whose ids may be those of records deleted outside the gateway. */
export function detachHistory(features: DatabaseFeatures, object: ObjectModel, ids: readonly string[]): WriteStatement {
  const statement = cachedStatement(features, object, 'detach', (builder) =>
    asOneStatement(detachments(object, builder.input(0, 'text[]'), sql`true`)),
  );
  return { statement, inputs: [encodeArray(ids)] };
}

/** Deletes in one statement. Foreign keys are checked at its end, so records may refer to each other. */
export function deleteRows(
  features: DatabaseFeatures,
  idsByObject: ReadonlyMap<ObjectModel, Iterable<string>>,
): WriteStatement {
  const builder = new StatementBuilder(features);
  // The workflow engine ends active runs itself.
  const history = (object: ObjectModel, index: number): SQL[] =>
    detachments(object, builder.input(index, 'text[]'), sql`status <> 'running'`);
  const deletes = [...idsByObject.keys()].flatMap((object, index) => {
    const ids = builder.input(index, idListType(object));
    // An adopted link table may lack the cascade that ours have.
    const links = [...object.fields.values()].flatMap((field) =>
      field.link && !field.link.positionColumn ? [deleteLinksSql(field, field.link, ids)] : [],
    );
    return [...links, sql`delete from ${tableOf(object)} where ${nameOf(object.id)} = any(${ids})`];
  });
  return {
    statement: builder.finish(asOneStatement([...deletes, ...[...idsByObject.keys()].flatMap(history)])),
    inputs: [...idsByObject.values()].map((ids) => encodeArray([...ids])),
  };
}

/** Takes an advisory lock on `key` until the transaction ends. */
export function lockKey(features: DatabaseFeatures, object: ObjectModel, key: string): WriteStatement {
  const statement = cachedStatement(features, object, 'lock', (builder) => {
    return sql`select pg_advisory_xact_lock(hashtextextended(${builder.input(0, 'text')}, 0))`;
  });
  return { statement, inputs: [`${object.schema}.${object.table} ${key}`] };
}
