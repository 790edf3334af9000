import type { Issue } from '../../common/errors.js';
import { parseJson, stringifyJson } from '../../common/json.js';
import { type Data, isData, own, quote } from '../../common/values.js';
import type { FieldSpec } from '../../fields/spec.js';
import type { Action, ActionResult } from '../../model/object.js';
import { allFields } from '../../query/json/selection.js';
import type { Selection } from '../../query/query.js';
import type { Session } from '../session.js';
import { checkedValue } from '../write/field-checks.js';
import { readBack } from '../write/read-back.js';

/** The handler's mistake, not the caller's, so it is logged and masked like any other bug. */
const wrongResult = ({ name }: Action, why: string): TypeError =>
  new TypeError(`The action "${name}" did not give its return_type: ${why}`);

/** Converts a handler's result to its `return_type`. Records are read again as the caller, with `select`. */
export async function typedResult(
  session: Session,
  action: Action,
  result: unknown,
  select?: readonly Selection[],
): Promise<unknown> {
  const { returns } = action;
  if (result === undefined || result === null) return null;
  if (!returns) return parseJson(stringifyJson(result) ?? 'null');
  if (returns.kind === 'record') return readResult(session, action, returns, result, select);
  if (returns.kind === 'shape' && !isData(result))
    throw wrongResult(action, `expected an object, not ${quote(result)}.`);
  const issues: Issue[] = [];
  const entryOf = (spec: FieldSpec): [string, unknown] => [
    spec.name,
    checkedValue(spec, own(result as Data, spec.name) ?? spec.defaultValue, issues),
  ];
  const value =
    returns.kind === 'value'
      ? checkedValue(returns.field, result, issues)
      : Object.fromEntries(Array.from(returns.fields.values(), entryOf));
  if (issues.length > 0) throw wrongResult(action, issues.map(({ message }) => message).join(' '));
  return value;
}

async function readResult(
  session: Session,
  action: Action,
  { object, many }: Extract<ActionResult, { kind: 'record' }>,
  result: unknown,
  select: readonly Selection[] = allFields(object),
): Promise<unknown> {
  if (Array.isArray(result) !== many) {
    throw wrongResult(action, `expected ${many ? 'a list of records' : 'one record'}, not ${quote(result)}.`);
  }
  const named = [result].flat().map((item) => {
    const id = isData(item) ? own(item, object.id.name) : item;
    if (typeof id === 'string' || typeof id === 'number') return { id: String(id) };
    throw wrongResult(action, `expected a "${object.name}" record with its id, or the id, not ${quote(item)}.`);
  });
  const records = await readBack(session, object, named, select);
  return many ? records.filter((record) => record !== null) : records[0];
}
