// This folder runs custom actions: it checks the caller and the parameters, calls the handler and types its result.

import { badInput } from '../../common/errors.js';
import { didYouMean } from '../../common/suggest.js';
import { type Data, quote } from '../../common/values.js';
import type { ObjectModel } from '../../model/object.js';
import type { Selection } from '../../query/query.js';
import { codeContext, runCode } from '../hooks/run.js';
import type { CodeContext } from '../hooks/types.js';
import { inTransaction, type Session } from '../session.js';
import { recordId } from '../write/targets.js';
import { assertMayExecute, countCall, lockRecord } from './guards.js';
import { checkParams } from './params.js';
import { typedResult } from './results.js';

/** `Id` is `undefined` for a global action. */
export interface ActionContext<Input = Data, Id extends string | undefined = string> extends CodeContext {
  readonly actionName: string;
  readonly id: Id;
  /** The checked parameters, with their defaults. */
  readonly input: Input;
}

export type ActionHandler<Input = Data, Id extends string | undefined = string> = (
  context: ActionContext<Input, Id>,
) => unknown;

/** An export of an action file. It may repeat any key of the action's declaration. */
export interface ActionDefinition<Input = Data, Id extends string | undefined = string> {
  readonly handler: ActionHandler<Input, Id>;
  readonly [key: string]: unknown;
}

export interface ActionCall {
  readonly name: string;
  readonly id?: unknown;
  readonly params?: unknown;
  /** What to read of the records that the action returns. By default, every field. */
  readonly select?: readonly Selection[];
}

/** Checks the call and runs the action's handler. The handler and all that it writes are one transaction. */
export async function runAction(session: Session, object: ObjectModel, call: ActionCall): Promise<unknown> {
  const action = object.actions.get(call.name);
  const handler = action?.handler;
  if (!action || !handler) {
    const hint = didYouMean(String(call.name), object.actions.keys());
    throw badInput(`"${object.name}" has no action ${quote(call.name)} with a handler.${hint}`);
  }
  assertMayExecute(session, object, action);
  if (action.type === 'global' && call.id !== undefined && call.id !== null) {
    throw badInput(`"${action.name}" is a global action, so it takes no id.`);
  }
  const id = action.type === 'record' ? recordId(object, call.id) : undefined;
  const input = await checkParams(session, action, call.params);
  await countCall(session, object, action);
  return inTransaction(session, async (inner) => {
    if (id !== undefined) await lockRecord(inner, object, action, id);
    const context = { ...codeContext(inner, object), actionName: action.name, id, input };
    return typedResult(inner, action, await runCode(() => handler(context)), call.select);
  });
}
