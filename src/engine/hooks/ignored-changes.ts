import { isDeepStrictEqual } from 'node:util';
import { type Data, isData, own } from '../../common/values.js';
import type { HookEvent } from '../../model/code.js';
import { findField } from '../../model/names.js';
import type { ObjectModel } from '../../model/object.js';

// A hook that changes its context in a way that has no effect fails, since the change may have been a guard.

/** The members of its context that each hook may replace, beside `state`. */
const REPLACEABLE: Readonly<Record<HookEvent, readonly string[]>> = {
  beforeFind: ['query'],
  beforeCount: ['query'],
  beforeCreate: ['data'],
  beforeUpdate: ['data'],
  beforeDelete: [],
  afterFind: ['result'],
  afterCount: ['result'],
  afterCreate: ['result'],
  afterUpdate: ['result'],
  afterDelete: ['result'],
};

/** Under any other name, a hook may keep a value of its own on the context for a later hook. */
const MEANT_FOR_GATEWAY = ['query', 'filters', 'filter', 'where', 'sort', 'limit', 'data', 'result', 'previousData'];

/** Copies two levels of a value, which is as deep as `data.x = …` and `query.filters.push(…)` reach. */
const shallowCopy = (value: unknown): Map<string, unknown> =>
  new Map(Object.entries(value ?? {}).map(([key, part]) => [key, Array.isArray(part) ? { ...part } : part]));

/** Call it before the hooks. Returns a check to call after them, which throws if a change of theirs would be lost. */
export function watchContext(object: ObjectModel, event: HookEvent, context: object): () => void {
  const was: Data = { ...context };
  const isAfter = event.startsWith('after');
  const input = 'query' in was ? 'query' : 'data';
  const before = isAfter ? shallowCopy(was[input]) : undefined;
  const refuse = (what: string): never => {
    const instead = REPLACEABLE[event].map((key) => `, or change "${key}"`).join('');
    throw new TypeError(
      `The ${event} hook of "${object.name}" changed ${what}, which has no effect. Throw an error to refuse${instead}.`,
    );
  };
  return () => {
    const now: Data = { ...context };
    for (const [key, value] of Object.entries(now)) {
      if (Object.is(value, own(was, key)) || key === 'state' || REPLACEABLE[event].includes(key)) continue;
      if (Object.hasOwn(was, key) || MEANT_FOR_GATEWAY.includes(key) || findField(object, key)) refuse(`"${key}"`);
    }
    for (const [key, value] of before ? shallowCopy(now[input]) : []) {
      if (!isDeepStrictEqual(value, before?.get(key))) refuse(`"${input}.${key}"`);
    }
    if (isAfter && input === 'data' && !isData(now.result)) refuse('"result" to something that is no record');
  };
}
