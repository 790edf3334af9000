import { isSortable } from '../../fields/kinds.js';
import { scalar } from '../../fields/spec.js';
import { compare, type Expression, INTERVALS, literal, typeOf } from '../../model/expression.js';
import type { SavedMeasure, SavedSort, SavedValue } from '../../model/saved.js';
import type { ValueFormat } from '../../model/ui/common.js';
import { parseFormula } from '../../query/formula/parse.js';
import { parseMeasure, resultName } from '../../query/json/measures.js';
import { sortTerms } from '../../query/json/order.js';
import { relationPathOf, resolveValuePath } from '../../query/paths.js';
import { titleCase } from '../naming.js';
import { suggest } from '../problems.js';
import type { YamlNode } from '../yaml/node.js';
import { ParseError, withLocation } from '../yaml/parse-error.js';
import { anyOfKeys, flagAt, numberAt, textAt } from '../yaml/values.js';
import { type ObjectContext, readOrWarn, type UiContext } from './context.js';
import { VALUE_FORMATS } from './shapes.js';

export interface ValueContext extends ObjectContext {
  readonly formulas?: ReadonlyMap<string, SavedValue>;
}

export function formatAt(node: YamlNode, { problems }: UiContext): ValueFormat | undefined {
  const raw = textAt(node, 'format')?.replace('percentage', 'percent');
  const format = VALUE_FORMATS.find((name) => name === raw);
  if (raw && !format) {
    const hint = suggest(raw, VALUE_FORMATS, `The formats are ${VALUE_FORMATS.join(', ')}.`);
    problems.warning(node.at('format'), `Unknown format "${raw}".`, hint);
  }
  return flagAt(node, 'badge') ? 'badge' : format;
}

/** Keyed by declared names, whichever spelling the path uses. */
export function valueNamed(node: YamlNode, path: string, { object, limits, formulas }: ValueContext): SavedValue {
  const formula = formulas?.get(path);
  if (formula) return formula;
  const expression = withLocation(node, () => resolveValuePath(object, path, { limits }));
  const { steps, field } = relationPathOf(expression);
  if (!field) return { key: path, label: titleCase(path.replaceAll('.', '_')), expression, steps };
  return { key: [...steps.map(({ lookup }) => lookup.name), field.name].join('.'), expression, steps, field };
}

function formulaValue(node: YamlNode, formula: YamlNode, { object }: ValueContext): SavedValue {
  const key = withLocation(node, () => resultName(textAt(node, 'name', 'field'), []));
  if (object.fields.has(key)) throw new ParseError(node, `Object "${object.name}" has a field "${key}" already.`);
  const expression = withLocation(formula, () => parseFormula(formula.text ?? '', object));
  return { key, label: titleCase(key), expression, steps: [] };
}

export function readColumn(node: YamlNode, context: ValueContext): SavedValue {
  const formula = anyOfKeys(node, 'formula', 'expression');
  const path = anyOfKeys(node, 'field', 'name') ?? node;
  const value = formula ? formulaValue(node, formula, context) : valueNamed(path, path.text ?? '', context);
  return {
    ...value,
    label: textAt(node, 'label') ?? value.label,
    format: formatAt(node, context) ?? value.format,
    width: numberAt(node, 'width'),
  };
}

export function readGroup(node: YamlNode, context: ValueContext): SavedValue {
  const value = readColumn(node, context);
  const type = typeOf(value.expression);
  if (!isSortable(type)) throw new ParseError(node, `"${value.key}" holds a list or JSON, which cannot be grouped.`);
  const interval = INTERVALS.find((name) => name === textAt(node, 'interval', 'date_interval', 'group_by'));
  if (!interval) return value;
  if (type.kind !== 'date' && type.kind !== 'datetime') {
    throw new ParseError(node, `"${value.key}" is no date, so it cannot be grouped by ${interval}.`);
  }
  const expression: Expression = { kind: 'bucket', interval, of: value.expression };
  return { ...value, key: `${value.key}:${interval}`, expression, interval };
}

/** Casts a boolean to 1 or 0, so that a sum counts the true values and an average is their share. */
function asOneOrZero(flag: Expression): Expression {
  const type = scalar('number');
  const isTrue: Expression = { kind: 'test', filter: compare(flag, 'eq', literal(scalar('boolean'), true)) };
  return { kind: 'call', fn: 'case', args: [isTrue, literal(type, 1), literal(type, 0)], type };
}

function readMeasure(node: YamlNode, alias: string | undefined, context: ValueContext): SavedMeasure {
  const fn = textAt(node, 'function')?.toLowerCase().replace('average', 'avg') ?? 'count';
  const field = textAt(node, 'field');
  const read = field && field !== '*' ? valueNamed(node.at('field'), field, context) : undefined;
  const of = fn === 'count' && read?.field === context.object.id && read.steps.length === 0 ? undefined : read;
  const isShare = of && typeOf(of.expression).kind === 'boolean' && (fn === 'sum' || fn === 'avg');
  const computed = new Map(of ? [[of.key, isShare ? asOneOrZero(of.expression) : of.expression]] : []);
  const { object, limits } = context;
  const measure = withLocation(node, () => parseMeasure(object, { fn, field: of?.key }, { limits, computed }));
  const name = alias ?? textAt(node, 'name', 'alias');
  return {
    key: name ?? (of ? `${fn}_${of.key.replaceAll('.', '_')}` : 'count'),
    label: textAt(node, 'label') ?? (name && titleCase(name)),
    measure,
    of,
    format: formatAt(node, context) ?? (isShare && fn === 'avg' ? 'percent' : undefined),
  };
}

/** A list, or a map by key. */
export function readMeasures(node: YamlNode | undefined, context: ValueContext): SavedMeasure[] {
  const raw = node?.isMap ? [...node.entries] : (node?.items.map((item) => [undefined, item] as const) ?? []);
  return raw.flatMap(
    ([alias, item]) => readOrWarn('aggregation', context, () => readMeasure(item, alias, context)) ?? [],
  );
}

export function readSort(
  node: YamlNode | undefined,
  measures: readonly SavedMeasure[],
  context: ValueContext,
): SavedSort[] {
  if (!node) return [];
  const isName = (name: string): boolean => context.object.fields.has(name);
  const terms = readOrWarn('order', context, () => withLocation(node, () => sortTerms(node.value, context, isName)));
  return (terms ?? []).flatMap(({ name, descending, path }): SavedSort | SavedSort[] => {
    if (measures.some(({ key }) => key === name)) return { key: name, descending };
    const sort = readOrWarn('sort key', context, () => {
      const value = valueNamed(node.at(...path), name, context);
      if (isSortable(typeOf(value.expression))) return { key: value.key, value, descending };
      throw new ParseError(node.at(...path), `"${name}" holds a list or JSON, which has no order.`);
    });
    return sort ?? [];
  });
}
