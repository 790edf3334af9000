import { parseJson, stringifyJson } from '../common/json.js';
import { own, quote } from '../common/values.js';
import { runAction } from '../engine/actions/run.js';
import { createRecords } from '../engine/write/create.js';
import { updateById } from '../engine/write/update.js';
import { type Effect, isWrite } from '../model/workflow.js';
import { asOwnWrite } from './covered-values.js';
import { send, sendOrLog } from './notices.js';
import { objectIn, stepError, type WorkflowRun } from './run.js';
import { ValueResolver } from './values.js';

/** Returns the last effect's result. With `lenient`, an undeliverable notice is logged and does not fail. */
export async function applyEffects(
  run: WorkflowRun,
  effects: readonly Effect[],
  { lenient = true } = {},
): Promise<unknown> {
  let result: unknown = null;
  for (const effect of effects) {
    const work = (): Promise<unknown> => apply(run, effect, lenient);
    result = await (isWrite(effect) ? asOwnWrite(run, work) : work());
    if (isWrite(effect) && run.state.decision) run.state.decision = 'applied';
  }
  return result;
}

async function apply(run: WorkflowRun, effect: Effect, lenient: boolean): Promise<unknown> {
  const { session, state } = run;
  const resolver = new ValueResolver(run);
  switch (effect.kind) {
    case 'update': {
      const edit = { id: await resolver.one(effect.id), input: await resolver.all(effect.values), path: [] };
      return { id: (await updateById(session, objectIn(run, effect.object), [edit]))[0]?.id };
    }
    case 'create': {
      const input = await resolver.all(effect.values);
      return { id: (await createRecords(session, objectIn(run, effect.object), [{ input, path: [] }]))[0]?.id };
    }
    case 'call': {
      const id = effect.id && (await resolver.one(effect.id));
      const call = { name: effect.action, id, params: await resolver.all(effect.params) };
      return parseJson(stringifyJson((await runAction(session, objectIn(run, effect.object), call)) ?? null));
    }
    case 'notify': {
      const problem = await (lenient ? sendOrLog : send)(run, effect.notice);
      if (problem) throw stepError(problem);
      return null;
    }
    case 'variable': {
      const value = changed(effect, own(state.variables ?? {}, effect.name), await resolver.one(effect.value));
      state.variables = { ...state.variables, [effect.name]: value };
      return { value };
    }
  }
}

function changed({ name, operation }: Extract<Effect, { kind: 'variable' }>, before: unknown, by: unknown): unknown {
  if (operation === 'set') return by;
  if (operation === 'append') return [...[before ?? []].flat(), by];
  const start = before ?? 0;
  if (typeof start === 'number' && typeof by === 'number') return start + by;
  throw stepError(`The variable "${name}" holds ${quote(start)}, which cannot be raised by ${quote(by)}.`);
}
