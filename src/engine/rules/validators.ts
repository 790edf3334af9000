import { clone, type Data } from '../../common/values.js';
import { fieldValue } from '../../model/expression.js';
import type { FunctionCheck, Rule, WriteOperation } from '../../model/rules.js';
import { codeContext, runCode } from '../hooks/run.js';
import type { CodeContext } from '../hooks/types.js';
import { inTransaction } from '../session.js';
import type { Write } from '../write/change.js';
import { after, evaluateChanges } from './drafts.js';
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

async function withTimeout(ms: number, work: (signal: AbortSignal) => Promise<unknown>): Promise<unknown> {
  const controller = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise((_, reject) => {
    timer = setTimeout(() => {
      reject(new ValidatorTimeout());
      controller.abort();
    }, ms);
  });
  return Promise.race([timeout, work(controller.signal)]).finally(() => clearTimeout(timer));
}

/** Whole records as the write would leave them, with their formulas computed anew. */
async function recordsOf(write: Write): Promise<Data[]> {
  const fields = [...write.object.fields.values()];
  const computed = fields.filter((field) => field.expression);
  const drafts = write.changes.map(after);
  const rows = computed.length > 0 ? await evaluateChanges(write, 'computed', computed.map(fieldValue)) : [];
  return drafts.map((draft, index) =>
    Object.fromEntries(
      fields.map((field) => [field.name, field.expression ? rows[index]?.[computed.indexOf(field)] : draft(field)]),
    ),
  );
}

export async function callValidator(write: Write, rule: Rule, check: FunctionCheck): Promise<Failure[]> {
  const { session, object, operation, changes } = write;
  const { validate, timeoutMs } = check;
  const records = await recordsOf(write);
  const failures: Failure[] = [];
  let checked = 0;
  try {
    // The savepoint cuts a function off from the database if it is still running after its timeout.
    await inTransaction(session, async (inner) => {
      for (const change of changes) {
        const context = { ...codeContext(inner, object), operation, previousData: clone(change.previous) };
        const record = clone(records[checked]);
        const verdict = await withTimeout(timeoutMs, (signal) =>
          runCode(() => validate(record, { ...context, signal })),
        );
        if (verdict !== true)
          failures.push({ rule, change, text: (typeof verdict === 'string' && verdict) || undefined });
        checked++;
      }
    });
  } catch (error) {
    if (!(error instanceof ValidatorTimeout)) throw error;
    const text = `The rule "${rule.name}" timed out after ${timeoutMs} ms.`;
    return [...failures, ...changes.slice(checked).map((change) => ({ rule, change, text }))];
  }
  return failures;
}
