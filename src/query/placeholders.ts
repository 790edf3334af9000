import { badInput } from '../common/errors.js';
import { isData } from '../common/values.js';
import { looksDynamic } from './dynamic.js';
import { findOperator } from './filters/operators.js';
import { solePlaceholder } from './template.js';

const PARAMETER_PREFIX = /^\$(route\.params|parameters|params?|record)\./;

/** `{{today}}` is another spelling of `$today`. */
export function normalizePlaceholder(value: unknown): unknown {
  const name = typeof value === 'string' ? /^\$?([\w.]+)$/.exec(solePlaceholder(value) ?? '')?.[1] : undefined;
  return name ? `$${name.replace(/^user\./, 'current_user.')}` : value;
}

/** The name in `$name`, `$param.name` or `{{name}}`. */
export function placeholderName(value: unknown): string | undefined {
  const text = normalizePlaceholder(value);
  return looksDynamic(text) ? text.replace(PARAMETER_PREFIX, '$').slice(1) : undefined;
}

/** Keeps a caller's text from being read as a dynamic value in a trusted filter. */
function escapeDollar(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(escapeDollar);
  return typeof value === 'string' && value.startsWith('$') ? `$${value}` : value;
}

const isConnector = (item: unknown): boolean => typeof item === 'string' && /^(and|or)$/i.test(item);

/** Drops removed conditions, and keeps one connector for each gap. `or` wins, because it binds less tightly. */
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
 * Fills in the parameters of a filter from metadata. A condition whose parameter is in `values` as undefined is
 * left out, and the result is undefined when nothing remains.
 */
export function bindParameters(filter: unknown, values: ReadonlyMap<string, unknown>): unknown {
  if (Array.isArray(filter)) return bindList(filter, values);
  if (isData(filter)) {
    const entries = Object.entries(filter).map(([key, value]) => [key, bindParameters(value, values)] as const);
    const kept = entries.filter(([, value]) => value !== undefined);
    const isOneCondition = ['field', 'op', 'operator'].some((key) => Object.hasOwn(filter, key));
    return kept.length < entries.length && (isOneCondition || kept.length === 0) ? undefined : Object.fromEntries(kept);
  }
  const name = placeholderName(filter);
  return name !== undefined && values.has(name) ? escapeDollar(values.get(name)) : normalizePlaceholder(filter);
}

function bindList(raw: readonly unknown[], values: ReadonlyMap<string, unknown>): unknown {
  const items = raw.map((item) => bindParameters(item, values));
  const gap = items.indexOf(undefined);
  if (gap < 0) return items;
  if (typeof raw[0] === 'string' && findOperator(raw[1])) return undefined;
  const kept = withoutGaps(items);
  if (kept.length === 0) return undefined;
  if (typeof raw[gap] !== 'string') return kept;
  throw badInput(`The parameter "${placeholderName(raw[gap])}" is needed together with the others of its range.`);
}
