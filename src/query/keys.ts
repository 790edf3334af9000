import { badInput, type InputPath } from '../common/errors.js';
import { didYouMean } from '../common/suggest.js';
import { type Data, isData, own, quote } from '../common/values.js';

/** Checks that `value` is an object with only the known keys. */
export function withKnownKeys(value: unknown, known: readonly string[], path: InputPath): Data {
  if (!isData(value)) throw badInput(`Expected an object, not ${quote(value)}.`, path);
  const stray = Object.keys(value).find((key) => !known.includes(key));
  if (stray === undefined) return value;
  throw badInput(`Unknown key ${quote(stray)}.${didYouMean(stray, known) || ` Known: ${known.join(', ')}.`}`, path);
}

/** Returns the spelling that is given and its value, or else the first spelling and undefined. */
export function oneSpelling(
  data: Data,
  spellings: readonly [string, ...string[]],
  path: InputPath,
): [key: string, value: unknown] {
  const [key = spellings[0], second] = spellings.filter((spelling) => own(data, spelling) !== undefined);
  if (second) throw badInput(`Give "${key}" or "${second}", not both.`, path);
  return [key, own(data, key)];
}
