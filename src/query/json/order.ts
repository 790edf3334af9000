import { badInput, type InputPath } from '../../common/errors.js';
import { limitExceeded } from '../../common/limits.js';
import { isData, quote } from '../../common/values.js';
import { isSortable } from '../../fields/kinds.js';
import { isScore, typeOf } from '../../model/expression.js';
import type { ObjectModel } from '../../model/object.js';
import { oneSpelling, withKnownKeys } from '../keys.js';
import { type PathOptions, resolveValuePath } from '../paths.js';
import type { OrderKey } from '../query.js';
import { parseSerialOrder } from '../serial/order.js';

type Direction = Omit<OrderKey, 'expression'>;

interface SortTerm extends Direction {
  readonly name: string;
  readonly path: InputPath;
}

const ASCENDING: Direction = { descending: false, nullsFirst: false };
const DESCENDING: Direction = { descending: true, nullsFirst: true };
const DIRECTION = /^(asc|desc)(?:ending)?(?:[ _]nulls[ _](first|last))?$/;

function findDirection(raw: unknown): Direction | undefined {
  if (raw === 1 || raw === -1) return raw === 1 ? ASCENDING : DESCENDING;
  const [, order, nulls] = (typeof raw === 'string' && DIRECTION.exec(raw.toLowerCase())) || [];
  if (!order) return undefined;
  return { descending: order === 'desc', nullsFirst: nulls ? nulls === 'first' : order === 'desc' };
}

function term(name: unknown, raw: unknown, path: InputPath): SortTerm {
  if (typeof name !== 'string') throw badInput(`Expected the name of a field to sort by, not ${quote(name)}.`, path);
  const direction = raw === undefined ? ASCENDING : findDirection(raw);
  if (!direction) throw badInput(`A direction is "asc" or "desc", not ${quote(raw)}.`, path);
  return { name, path, ...direction };
}

/** `name`, `!name` or `name desc`. */
function termOfText(text: string, path: InputPath): SortTerm {
  if (text.startsWith('!')) return term(text.slice(1), 'desc', path);
  const space = text.indexOf(' ');
  return space < 0 ? term(text, undefined, path) : term(text.slice(0, space), text.slice(space).trim(), path);
}

/** Parses a sort in any spelling into names and directions. `isName` detects a field that is named like `desc`. */
export function sortTerms(input: unknown, options: PathOptions, isName: (name: string) => boolean): SortTerm[] {
  const { limits, path: root = [] } = options;

  function nested(prefix: string, map: object, path: InputPath): SortTerm[] {
    if (path.length - root.length > limits.filter_depth)
      throw limitExceeded(limits, 'filter_depth', 'The path has too many steps');
    const entries = Object.entries(map);
    if (entries.length === 0) throw badInput('Expected a field to sort by, not an empty object.', path);
    return entries.flatMap(([name, value]) =>
      isData(value) ? nested(`${prefix}${name}.`, value, [...path, name]) : term(prefix + name, value, [...path, name]),
    );
  }

  function item(raw: unknown, path: InputPath): SortTerm | SortTerm[] {
    if (typeof raw === 'string') return parseSerialOrder(raw, limits).map((text) => termOfText(text, path));
    if (Array.isArray(raw) && raw.length <= 2) return term(raw[0], raw[1], path);
    if (!isData(raw)) throw badInput(`Expected "field", "!field" or [field, direction], not ${quote(raw)}.`, path);
    if (!Object.hasOwn(raw, 'field') || (isName('field') && findDirection(raw.field))) return nested('', raw, path);
    withKnownKeys(raw, ['field', 'direction', 'order', 'dir'], path);
    return term(raw.field, oneSpelling(raw, ['direction', 'order', 'dir'], path)[1], path);
  }

  if (input === undefined || input === null) return [];
  const isOnePair = Array.isArray(input) && input.length === 2 && findDirection(input[1]) && !isName(String(input[1]));
  const terms =
    Array.isArray(input) && !isOnePair
      ? Array.from(input, (raw, index) => item(raw, [...root, index]))
      : [item(input, root)];
  const byName = new Map<string, SortTerm>();
  // A second mention of a name could never change the order.
  for (const found of terms.flat()) if (!byName.has(found.name)) byName.set(found.name, found);
  if (byName.size > limits.relation_fields)
    throw limitExceeded(limits, 'relation_fields', 'There are too many sort keys');
  return [...byName.values()];
}

/** Parses a sort, and resolves its names against `object`. */
export function parseOrder(object: ObjectModel, input: unknown, options: PathOptions): OrderKey[] {
  const isName = (name: string): boolean => object.fields.has(name) || options.computed?.has(name) === true;
  return sortTerms(input, options, isName).map(({ name, path, descending, nullsFirst }) => {
    const expression = resolveValuePath(object, name, { ...options, path });
    if (!isSortable(typeOf(expression))) throw badInput(`"${name}" holds a list or JSON, which has no order.`, path);
    // A record without a score is the worst hit, not the best.
    return { expression, descending, nullsFirst: isScore(expression) ? !descending : nullsFirst };
  });
}
