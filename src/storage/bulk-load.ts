import type { Field, ObjectModel } from '../model/object.js';
import type { Executor } from './connection/database.js';
import { INTERNAL_SCHEMA, sequenceOf } from './layout.js';
import { placeOf, qualifiedName, quoteName } from './quoting.js';

/** As the first statement of a transaction, makes all its reads see the same moment. */
export async function setRepeatableRead(db: Executor): Promise<void> {
  await db.query('set transaction isolation level repeatable read');
}

/** Lets records point at ones that come later in the transaction. */
export async function deferForeignKeys(db: Executor): Promise<void> {
  await db.query('set constraints all deferred');
}

/** Runs the deferred checks now, however many they are. */
export async function checkForeignKeys(db: Executor): Promise<void> {
  await db.query('set local statement_timeout = 0');
  await db.query('set constraints all immediate');
}

/** Discards cached plans. A plan made while a table was small would scan all of it for each batch. */
export async function discardPlans(db: Executor): Promise<void> {
  await db.query('discard plans');
}

/** Analyzes the object's table, unless it is locked. */
export async function refreshStatistics(db: Executor, object: ObjectModel): Promise<void> {
  await db.query(`analyze (skip_locked) ${placeOf(object)}`);
}

/** Makes the next auto number exceed `counter`. If the sequence moves, its other users wait for the commit. */
export async function moveCounterPast(db: Executor, field: Field, counter: bigint): Promise<void> {
  const sequence = qualifiedName(INTERNAL_SCHEMA, sequenceOf(field));
  const ifBehind = `from ${sequence} where last_value - (not is_called)::int < $1::bigint`;
  if ((await db.query(`select 1 ${ifBehind}`, [`${counter}`])).length === 0) return;
  // Altering a sequence gives the transaction its own copy, so a rollback undoes the move as well.
  await db.query(`alter sequence ${sequence} no cycle`);
  await db.query(`select setval($2::text::regclass, $1::bigint) ${ifBehind}`, [`${counter}`, sequence]);
}

/** Advances an adopted table's key sequence past the loaded ids, which it would otherwise reuse. */
export async function moveKeyPastRecords(db: Executor, { schema, table, id }: ObjectModel): Promise<void> {
  if (id.value.kind !== 'serial' || !id.databaseDefault || id.column === null) return;
  const name = qualifiedName(schema, table);
  const [[sequence, most] = []] = await db.query(
    `select seqrelid::regclass::text, seqmax from pg_sequence
     where seqrelid = pg_get_serial_sequence($1::text, $2::text)::regclass and seqincrement > 0
       and has_sequence_privilege(seqrelid, 'select') and has_sequence_privilege(seqrelid, 'update')`,
    [name, id.column],
  );
  if (!sequence || !most) return;
  await db.query(
    `select setval($1::text::regclass, highest)
     from ${sequence}, (select max(${quoteName(id.column)})::bigint highest from ${name}) ids
     where highest > last_value - (not is_called)::int and highest <= $2::bigint`,
    [sequence, most],
  );
}
