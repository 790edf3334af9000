import { isDeepStrictEqual } from 'node:util';
import { LRUCache } from 'lru-cache';
import { GatewayError } from '../../common/errors.js';
import { pickTranslation } from '../../common/languages.js';
import { idsOf, memoize } from '../../common/values.js';
import { type Expression, isAlways } from '../../model/expression.js';
import type { Field, ObjectModel } from '../../model/object.js';
import type { WriteRule } from '../../model/permissions.js';
import { readTree } from '../../model/read-tree.js';
import type { WriteOperation } from '../../model/rules.js';
import { storedById } from '../read/stored.js';
import { after, before, evaluateChanges, isChanged } from '../rules/drafts.js';
import { fillTemplates } from '../rules/messages.js';
import type { Session } from '../session.js';
import { type Change, unchanged, type Write } from './change.js';
import type { Batch } from './step.js';

// Checks the records that a write would store against row-level security and write rules. As in PostgreSQL, a condition
// sees its record as it will be and all others as they were, so no batch can grant its own permission.

/** A record that the caller may not write. `rule` is absent if row-level security refused it. */
interface RefusedChange {
  readonly change: Change;
  readonly rule?: WriteRule;
}

interface Conditions {
  readonly rules: readonly WriteRule[];
  /** Row-level security, then each rule. */
  readonly tests: readonly Expression[];
  /** The fields of the written record that the tests read. */
  readonly fields: readonly Field[];
}

const conditionsByRights = memoize((_: ObjectModel) => new LRUCache<string, Conditions>({ max: 64 }));

/** Returns undefined if nothing restricts what the caller may store. */
function conditionsOf({ rights }: Session, object: ObjectModel, operation: WriteOperation): Conditions | undefined {
  const key = operation + rights.key;
  let conditions = conditionsByRights(object).get(key);
  if (!conditions) {
    const rules = rights.writeRules(object, operation);
    const filters = [rights.rowSecurity(object), ...rules.map(({ condition }) => condition)];
    const tests = filters.every(isAlways) ? [] : filters.map((filter): Expression => ({ kind: 'test', filter }));
    conditions = { rules, tests, fields: [...readTree(object, tests).fields] };
    conditionsByRights(object).set(key, conditions);
  }
  return conditions.tests.length > 0 ? conditions : undefined;
}

export const restrictsWrites = (session: Session, object: ObjectModel, operation: WriteOperation): boolean =>
  conditionsOf(session, object, operation) !== undefined;

/** Finds the first change that is refused, before any is stored. */
export async function findRefused(batch: Batch): Promise<RefusedChange | undefined> {
  const { session, object, operation, changes } = batch;
  const conditions = conditionsOf(session, object, operation);
  if (!conditions) return undefined;
  const { fields } = conditions;
  if (operation === 'create') {
    const known = changes.filter((change) => !awaitsDatabase(change, fields));
    return firstFailing({ ...batch, changes: known });
  }
  // The record passed when it was locked, so only a change of what the conditions read can make it fail.
  const changed = changes.filter((change) =>
    fields.some((field) => (change.previous ? isChanged(change, field) : change.values.has(field))),
  );
  const unread = changed.flatMap(({ id, previous }) => (previous ? [] : id));
  const stored = unread.length > 0 ? await storedById(session, object, unread) : undefined;
  const whole = changed.map((change) => ({ ...change, previous: change.previous ?? stored?.get(change.id) }));
  return firstFailing({ ...batch, changes: whole });
}

/** Whether the database fills in a value that the conditions read: an auto number, or a column of an adopted table. */
const awaitsDatabase = (change: Change, fields: readonly Field[]): boolean =>
  fields.some((field) =>
    field.object.managed ? field.type === 'auto_number' && after(change)(field) === null : !change.values.has(field),
  );

/** Checks the values that only the database knew, once it has stored them. */
export async function assertPermittedAsStored(batch: Batch): Promise<void> {
  const { session, object, operation, changes, written } = batch;
  const fields = conditionsOf(session, object, operation)?.fields ?? [];
  const awaited = (change: Change): boolean => operation === 'create' && awaitsDatabase(change, fields);
  // A trigger or a generated column of an adopted table may change any value.
  if (fields.length === 0 || (object.managed && !changes.some(awaited))) return;
  const stored = await storedById(session, object, idsOf(changes));
  const asStored = ({ id }: Change): Change => unchanged(id, stored.get(id));
  const differs = (change: Change): boolean =>
    fields.some((field) => !isDeepStrictEqual(after(change)(field), before(asStored(change))(field)));
  const unchecked = new Set(changes.filter((change) => awaited(change) || differs(change)));
  if (unchecked.size === 0) return;
  const others = [...changes.filter((change) => !unchecked.has(change)), ...written.keys()];
  const refused = await firstFailing({ ...batch, changes: [...unchecked].map(asStored) }, idsOf(others));
  if (refused) throw await refusalOf(batch, refused);
}

/** Finds the first refused change. With `alsoStored`, the changes and those ids are stored, but count as absent. */
async function firstFailing(write: Write, alsoStored?: readonly string[]): Promise<RefusedChange | undefined> {
  const { session, object, operation, changes } = write;
  const conditions = conditionsOf(session, object, operation);
  if (!conditions || changes.length === 0) return undefined;
  const { tests, rules } = conditions;
  const stored = alsoStored !== undefined;
  const key = `permit ${operation} ${stored} ${session.rights.key}`;
  const placeholders = (alsoStored ?? []).map((id) => unchanged(id, { [object.id.name]: id }));
  const rows = await evaluateChanges({ ...write, changes: [...changes, ...placeholders] }, key, tests, { stored });
  const index = rows.findIndex((results) => results.includes(false));
  const change = changes[index];
  return change && { change, rule: rules[(rows[index]?.indexOf(false) ?? 0) - 1] };
}

/** The error for a stored record that the caller can read and may not change. */
export async function refusalOfStored(
  session: Session,
  object: ObjectModel,
  operation: 'update' | 'delete',
  id: string,
): Promise<GatewayError> {
  const { rights } = session;
  const hasRules = rights.writeRules(object, operation).length > 0;
  const changes = hasRules ? [unchanged(id, (await storedById(session, object, [id])).get(id))] : [];
  const write = { session, object, operation, changes };
  const refused = await firstFailing(write);
  if (refused?.rule) return refusalOf(write, refused);
  return rights.refusal(`${operation} this "${object.name}" record`, { object, operation, recordId: id });
}

export async function refusalOf(write: Write, { change, rule }: RefusedChange): Promise<GatewayError> {
  const { session, object, operation } = write;
  const about = { object, operation, recordId: (operation !== 'create' && change.id) || undefined };
  const what = `${operation} this "${object.name}" record`;
  if (!rule) return session.rights.refusal(`${what}, since it would then be out of your reach`, about);
  const usual = session.rights.refusal(`${what}: the rule "${rule.name}" is not met`, about, false);
  const template = pickTranslation(rule.messages, session.languages);
  const [message = usual.message] = template ? await fillTemplates(write, [{ template, change }]) : [];
  return new GatewayError(usual.code, message, { ...usual.extensions, rule: rule.name });
}
