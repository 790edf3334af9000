import { badInput, type InputPath } from '../../common/errors.js';
import type { Limits } from '../../common/limits.js';
import { isData } from '../../common/values.js';
import type { ObjectModel } from '../../model/object.js';
import { parseOrder } from '../../query/json/order.js';
import type { OrderKey } from '../../query/query.js';

export function orderOf(object: ObjectModel, orderBy: unknown, limits: Limits): OrderKey[] {
  if (!Array.isArray(orderBy)) return [];
  const terms = orderBy.flatMap((item, index) => term(item, [], ['orderBy', index]));
  return terms.length > 0 ? parseOrder(object, terms, { limits, path: ['orderBy'] }) : [];
}

function term(item: unknown, steps: readonly string[], path: InputPath): { field: string; direction: unknown }[] {
  if (!isData(item)) return [{ field: steps.join('.'), direction: item }];
  const [first, second] = Object.entries(item).filter(([, value]) => value !== null);
  // GraphQL does not keep the order in which the keys of an object were written.
  if (first && second)
    throw badInput(`Give each key its own item, as in [{ ${first[0]}: … }, { ${second[0]}: … }].`, path);
  return first ? term(first[1], [...steps, first[0]], path) : [];
}
