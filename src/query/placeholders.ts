import { badInput } from '../common/errors.js';
import { isData } from '../common/values.js';
import { looksDynamic } from './dynamic.js';
import { findOperator } from './filters/operators.js';
import { solePlaceholder } from './template.js';

const PARAMETER_PREFIX = /^\$(route\.params|parameters|params?|record)\./;

/** `{{today}}` is another spelling of `$today`. */
export function withDollar(value: unknown): unknown {
  const name = typeof value === 'string' ? /^\$?([\w.]+)$/.exec(solePlaceholder(value) ?? '')?.[1] : undefined;
  return name ? `$${name.replace(/^user\./, 'current_user.')}` : value;
}

/** The name in `$name`, `$param.name` or `{{name}}`. */
export function placeholderName(value: unknown): string | undefined {
  const text = withDollar(value);
  return looksDynamic(text) ? text.replace(PARAMETER_PREFIX, '$').slice(1) : undefined;
}

/** A caller's text stays text, though it lands in a trusted filter. */
function escaped(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(escaped);
  return typeof value === 'string' && value.startsWith('$') ? `$${value}` : value;
}

const isConnector = (item: unknown): boolean => typeof item === 'string' && /^(and|or)$/i.test(item);

/** Of the words around a condition that is gone, one stays. `or` binds less tightly, so it wins. */
function withoutGaps(items: readonly unknown[]): unknown[] {
  const kept: unknown[] = [];
  let connector: unknown;
  for (const item of items) {
    if (isConnector(item)) connector = /or/i.test(String(connector)) ? connector : item;
    else if (item !== undefined) {
      kept.push(...(connector && kept.length > 0 ? [connector, item] : [item]));
      connector = undefined;
    }
  }
  return kept;
}

/**
 * A filter from metadata with its parameters filled in. A condition whose parameter is in `values` as undefined is
 * left out, and the result is undefined when nothing remains.
 */
export function bindParameters(filter: unknown, values: ReadonlyMap<string, unknown>): unknown {
  if (Array.isArray(filter)) return fillInList(filter, values);
  if (isData(filter)) {
    const entries = Object.entries(filter).map(([key, value]) => [key, bindParameters(value, values)] as const);
    const kept = entries.filter(([, value]) => value !== undefined);
    const isOneCondition = ['field', 'op', 'operator'].some((key) => Object.hasOwn(filter, key));
    return kept.length < entries.length && (isOneCondition || kept.length === 0) ? undefined : Object.fromEntries(kept);
  }
  const name = placeholderName(filter);
  return name !== undefined && values.has(name) ? escaped(values.get(name)) : withDollar(filter);
}

function fillInList(written: readonly unknown[], values: ReadonlyMap<string, unknown>): unknown {
  const items = written.map((item) => bindParameters(item, values));
  const gap = items.indexOf(undefined);
  if (gap < 0) return items;
  if (typeof written[0] === 'string' && findOperator(written[1])) return undefined;
  const kept = withoutGaps(items);
  if (kept.length === 0) return undefined;
  if (typeof written[gap] !== 'string') return kept;
  throw badInput(`The parameter "${placeholderName(written[gap])}" is needed together with the others of its range.`);
}
