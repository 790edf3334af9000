import { InvalidArgumentError, Option } from 'commander';
import type { Data } from '../common/values.js';

export function splitPair(text: string): [name: string, value: string] {
  const at = text.indexOf('=');
  if (at < 1) throw new InvalidArgumentError('Write it as name=value.');
  return [text.slice(0, at), text.slice(at + 1)];
}

/** Parses the value as JSON, unless that would change a number: `007` and a long id stay text. */
function claimValue(text: string): unknown {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === 'number' && String(value) !== text ? text : value;
  } catch {
    return text;
  }
}

/** `ownFlags` are claims to refuse, because they have a flag of their own. */
export function claimOption(ownFlags: readonly (readonly [claim: string, flag: string])[] = []): Option {
  const flags = new Map([['sub', '--user'], ['roles', '--roles'], ...ownFlags]);
  function addClaim(pair: string, claims: Data = {}): Data {
    const [name, value] = splitPair(pair);
    if (flags.has(name)) throw new InvalidArgumentError(`Use ${flags.get(name)} for that.`);
    return { ...claims, [name]: claimValue(value) };
  }
  return new Option('--claim <name=value>', 'a further claim, as text or JSON; may be repeated').argParser(addClaim);
}
