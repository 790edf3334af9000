import { badInput, type InputPath } from '../../common/errors.js';
import { assertListLength } from '../../common/limits.js';
import { type Data, isData, quote } from '../../common/values.js';
import { findField, findRelation } from '../../model/names.js';
import { unknownField } from '../conditions.js';
import { oneSpelling } from '../keys.js';
import { hasName } from '../paths.js';
import { parseSerialIncludes, type SerialIncludes } from '../serial/includes.js';
import { LIST_KEYS, type QueryLevel, under } from './context.js';

export const SELECTION_KEYS = ['includes', 'fields', 'expand', 'computed'] as const;
export const NESTED_KEYS = [...SELECTION_KEYS, ...LIST_KEYS];

/** What a query requests for one name, gathered from `includes`, `fields` and `expand`. */
export interface RequestedInclude {
  readonly path: InputPath;
  /** The value itself was requested: for a relation, the id. */
  value?: true;
  request?: Data;
  /** The rest of each dotted name that starts with this name. */
  readonly columns: string[];
}

interface RequestedIncludes {
  readonly everyField: boolean;
  readonly named: ReadonlyMap<string, RequestedInclude>;
}

/** `columns` are the dotted names that the level above passed down. */
export function includesOf(request: Data, columns: readonly string[], level: QueryLevel): RequestedIncludes {
  const named = new Map<string, RequestedInclude>();
  const [key, includes] = oneSpelling(request, ['includes', 'fields'], level.path);
  let everyField = (includes === undefined || includes === null) && columns.length === 0;

  function requested(name: string, path: InputPath): RequestedInclude {
    const found = named.get(name) ?? { path, columns: [] };
    named.set(name, found);
    return found;
  }

  function include(name: string, path: InputPath): void {
    const dot = name.indexOf('.');
    const head = dot < 0 ? name : name.slice(0, dot);
    if (name === '*') everyField = true;
    else if (dot < 0 || name === findField(level.object, head)?.attributes?.store.name)
      requested(name, path).value = true;
    else requested(head, path).columns.push(name.slice(dot + 1));
  }

  function expand(name: string, nested: Data, path: InputPath): void {
    const found = requested(name, path);
    if (found.request) throw badInput(`"${name}" is expanded twice; say it in one place.`, path);
    found.request = nested;
  }

  function checkName(name: string, path: InputPath): void {
    if (!hasName(level, name)) throw unknownField(level.object, name, path, level.computed?.keys());
  }

  for (const column of columns) include(column, level.path);
  for (const [name, value, path] of entriesOf(includes, under(level, key))) {
    if (value === false) checkName(name, path);
    else if (value === true) include(name, path);
    else expand(name, isLongForm(value, name, level) ? value : { includes: value }, path);
  }
  for (const [name, value, path] of entriesOf(request.expand, under(level, 'expand'))) {
    const isQuery = isData(value) && (Object.keys(value).length === 0 || isLongForm(value, name, level));
    if (value === false) checkName(name, path);
    else expand(name, isQuery ? value : value === true ? {} : { includes: value }, path);
  }
  return { everyField, named };
}

/** A key such as `limit` marks a nested query, unless it is a field of the related object. */
function isLongForm(value: unknown, name: string, { object }: QueryLevel): value is Data {
  if (!isData(value)) return false;
  const fields = findRelation(object, name)?.target.fields;
  return NESTED_KEYS.some(
    (key) => Object.hasOwn(value, key) && (key === 'includes' || key === 'filters' || !fields?.has(key)),
  );
}

type Entry = readonly [name: string, value: unknown, path: InputPath];

function entriesOf(input: unknown, level: QueryLevel): Entry[] {
  const { path, limits } = level;
  if (input === undefined || input === null) return [];
  if (typeof input === 'string') return serialEntries(parseSerialIncludes(input, path, limits), path);
  if (Array.isArray(input)) {
    assertListLength(input.length, limits);
    return Array.from(input).flatMap((name: unknown, index): Entry[] => {
      if (typeof name !== 'string') throw badInput(`Expected a field's name, not ${quote(name)}.`, [...path, index]);
      return /[(,]/.test(name) ? entriesOf(name, under(level, index)) : [[name, true, [...path, index]]];
    });
  }
  if (!isData(input)) throw badInput(`Expected true, false or the fields to include, not ${quote(input)}.`, path);
  return Object.entries(input).map(([name, value]): Entry => {
    if (value === undefined || value === null) throw badInput(`Expected true or false, not ${value}.`, [...path, name]);
    return [name, value, [...path, name]];
  });
}

function serialEntries(includes: SerialIncludes, path: InputPath): Entry[] {
  const longForm = (value: true | SerialIncludes): unknown => value === true || { includes: value };
  return Object.entries(includes).map(([name, value]) => [name, longForm(value), [...path, name]]);
}
