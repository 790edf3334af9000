import type { Data } from '../../common/values.js';
import { clone } from '../../common/values.js';
import { fieldValue } from '../../model/expression.js';
import type { ObjectModel } from '../../model/object.js';
import type { FunctionCheck, Rule, WriteOperation } from '../../model/rules.js';
import { type DraftStatement, draftValues } from '../../storage/sql/rules.js';
import { codeContext, runCode } from '../hooks/run.js';
import type { CodeContext } from '../hooks/types.js';
import { inTransaction, type Session } from '../session.js';
import type { Change } from '../write/change.js';
import { after, cachedDraftStatement, evaluateDrafts } from './drafts.js';
import type { Failure } from './messages.js';

export interface ValidatorContext<T = Data> extends CodeContext {
  readonly operation: WriteOperation;
  /** Absent for a new record. */
  readonly previousData?: T;
  /** Aborted when the rule's time is up. Pass it on to `fetch`. */
  readonly signal: AbortSignal;
}

type Verdict = boolean | string;

/** What a `custom` or `async` rule names. Only true passes; text is the message of the failure. */
export type Validator<T = Data> = (record: T, context: ValidatorContext<T>) => Verdict | Promise<Verdict>;

class ValidatorTimeout extends Error {}

async function withinTime(ms: number, work: (signal: AbortSignal) => Promise<unknown>): Promise<unknown> {
  const controller = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const timeUp = new Promise((_, reject) => {
    timer = setTimeout(() => {
      reject(new ValidatorTimeout());
      controller.abort();
    }, ms);
  });
  return Promise.race([timeUp, work(controller.signal)]).finally(() => clearTimeout(timer));
}

/** Whole records as the write would leave them, with their formulas computed anew. */
async function recordsOf(session: Session, object: ObjectModel, changes: readonly Change[]): Promise<Data[]> {
  const fields = [...object.fields.values()];
  const computed = fields.filter((field) => field.expression);
  const expressions = computed.map(fieldValue);
  const drafts = changes.map(after);
  const build = (): DraftStatement => draftValues(session.runtime.database.features, object, expressions);
  const rows =
    computed.length > 0
      ? await evaluateDrafts(session, cachedDraftStatement(object, 'computed', build), expressions, drafts)
      : [];
  return drafts.map((draft, index) =>
    Object.fromEntries(
      fields.map((field) => [field.name, field.expression ? rows[index]?.[computed.indexOf(field)] : draft(field)]),
    ),
  );
}

export async function callValidator(
  session: Session,
  object: ObjectModel,
  operation: WriteOperation,
  rule: Rule,
  { validate, timeoutMs }: FunctionCheck,
  changes: readonly Change[],
): Promise<Failure[]> {
  const records = await recordsOf(session, object, changes);
  const failures: Failure[] = [];
  let judged = 0;
  try {
    // In a savepoint, which shuts out a function that is still running when its time is up.
    await inTransaction(session, async (inner) => {
      for (const change of changes) {
        const context = { ...codeContext(inner, object), operation, previousData: clone(change.previous) };
        const record = clone(records[judged]);
        const verdict = await withinTime(timeoutMs, (signal) =>
          runCode(() => validate(record, { ...context, signal })),
        );
        if (verdict !== true)
          failures.push({ rule, change, text: (typeof verdict === 'string' && verdict) || undefined });
        judged++;
      }
    });
  } catch (error) {
    if (!(error instanceof ValidatorTimeout)) throw error;
    const text = `The rule "${rule.name}" timed out after ${timeoutMs} ms.`;
    return [...failures, ...changes.slice(judged).map((change) => ({ rule, change, text }))];
  }
  return failures;
}
