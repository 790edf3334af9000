import { isDeepStrictEqual } from 'node:util';
import { LRUCache } from 'lru-cache';
import { memoize, own } from '../../common/values.js';
import { type Expression, typeOf } from '../../model/expression.js';
import type { Field, ObjectModel } from '../../model/object.js';
import { decoderOf } from '../../storage/codecs.js';
import { type Draft, type DraftStatement, draftValues } from '../../storage/sql/rules.js';
import { runStatement, type Session } from '../session.js';
import type { Change, Write } from '../write/change.js';

export const before =
  ({ previous }: Change): Draft =>
  (field) =>
    (previous && own(previous, field.name)) ?? null;

/** The stored record overlaid with the change. */
export const after =
  (change: Change): Draft =>
  (field) =>
    change.values.has(field) ? change.values.get(field) : before(change)(field);

export const isChanged = (change: Change, field: Field): boolean =>
  change.values.has(field) && !isDeepStrictEqual(change.values.get(field), before(change)(field));

const STATEMENTS_PER_OBJECT = 64;
const statementsOf = memoize((_: ObjectModel) => new LRUCache<string, DraftStatement>({ max: STATEMENTS_PER_OBJECT }));

export function cachedDraftStatement(object: ObjectModel, key: string, build: () => DraftStatement): DraftStatement {
  const statements = statementsOf(object);
  const statement = statements.get(key) ?? build();
  statements.set(key, statement);
  return statement;
}

/** Runs `statement`, which was built from `expressions`, and returns their values for each draft. */
export async function evaluateDrafts(
  session: Session,
  statement: DraftStatement,
  expressions: readonly Expression[],
  drafts: readonly Draft[],
): Promise<unknown[][]> {
  const decoders = expressions.map((expression) => decoderOf(typeOf(expression)));
  const rows = await runStatement(session, statement(drafts));
  return rows.map((row) => row.map((text, index) => (text === null ? null : decoders[index]?.(text))));
}

/** Evaluates the expressions for each record as the write would leave it. `key` names the statement in the cache. */
export function evaluateChanges(
  { session, object, changes }: Write,
  key: string,
  expressions: readonly Expression[],
  options?: { readonly stored: boolean },
): Promise<unknown[][]> {
  const { features } = session.runtime.database;
  const statement = cachedDraftStatement(object, key, () => draftValues(features, object, expressions, options));
  return evaluateDrafts(session, statement, expressions, changes.map(after));
}
