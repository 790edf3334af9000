import { isData } from '../../common/values.js';
import { type FieldSpec, type KindName, ValueError } from '../../fields/spec.js';
import { checkValue, describeValueError } from '../../fields/types.js';
import { type Parameter, RECORD_PARAMETER, type SavedReport } from '../../model/saved.js';
import { dynamicOperand, looksDynamic } from '../../query/dynamic.js';
import { parseFilter } from '../../query/filters/parse.js';
import { bindParameters, normalizePlaceholder, placeholderName } from '../../query/placeholders.js';
import { readParameter } from '../fields/read-field.js';
import { YamlNode } from '../yaml/node.js';
import { ParseError, withLocation } from '../yaml/parse-error.js';
import { anyOfKeys, asTyped, castAs, textAt } from '../yaml/values.js';
import type { ObjectContext, UiContext } from './context.js';

/** A report's URL already uses these names. */
const RESERVED_PARAMETERS = ['q', 'lang', 'details', 'limit', 'after'];

/** A value that the field can take, or the name of a dynamic one. */
export function readDefault(node: YamlNode, spec: FieldSpec): unknown {
  const value = normalizePlaceholder(node.value);
  if (looksDynamic(value)) return withLocation(node, () => dynamicOperand(value, spec.value)).name;
  try {
    return checkValue(spec, castAs(spec.value.kind, node));
  } catch (error) {
    throw error instanceof ValueError ? new ParseError(node, describeValueError(spec.name, error)) : error;
  }
}

function parameterAt(name: string, node: YamlNode, { problems }: UiContext): Parameter {
  if (RESERVED_PARAMETERS.includes(name)) throw new ParseError(node, `A parameter cannot be named "${name}".`);
  const spec = readParameter(name, node.without('name', 'default', 'defaultValue'), problems);
  if (!spec || spec.value.kind === 'json' || spec.value.kind === 'vector') {
    throw new ParseError(node, `The parameter "${name}" needs the type of a plain value.`);
  }
  const fallback = anyOfKeys(node, 'default', 'defaultValue');
  return { spec, fallback: fallback && readDefault(fallback, spec) };
}

function mentions(filter: unknown, name: string): boolean {
  const parts = isData(filter) ? Object.values(filter) : filter;
  return Array.isArray(parts) ? parts.some((part) => mentions(part, name)) : placeholderName(filter) === name;
}

const SAMPLES: Partial<Record<KindName, unknown>> = {
  number: 0,
  boolean: true,
  date: '2000-01-01',
  datetime: '2000-01-01T00:00:00Z',
  time: '00:00:00',
};

function sampleOf({ value, options }: FieldSpec): unknown {
  const sample = options?.[0]?.value ?? SAMPLES[value.kind] ?? '0';
  return value.list ? [sample] : sample;
}

/** Reads filters and parameters. An invalid filter throws, since without it too much would be shown. */
export function readFilters(
  node: YamlNode,
  context: ObjectContext,
): Pick<SavedReport, 'filters' | 'sampleFilter' | 'parameters'> {
  const raw = node.get('parameters');
  const entries = raw?.isMap
    ? [...raw.entries]
    : (raw?.items ?? []).map((item) => [textAt(item, 'name') ?? '', item] as const);
  const parameters = new Map(entries.map(([name, item]) => [name, parameterAt(name, item, context)]));
  const filters = asTyped(node.get('filters'));
  if (!parameters.has(RECORD_PARAMETER) && mentions(filters, RECORD_PARAMETER)) {
    const definition = YamlNode.of({ label: 'Record', required: true }, node.source);
    parameters.set(RECORD_PARAMETER, parameterAt(RECORD_PARAMETER, definition, context));
  }
  for (const [name, item] of entries) {
    if (mentions(filters, name)) continue;
    context.problems.warning(item, `No filter uses the parameter "${name}".`, `Write $${name} as a filter's value.`);
  }
  const samples = new Map(Array.from(parameters, ([name, { spec }]) => [name, sampleOf(spec)]));
  const { object, limits } = context;
  const sampleFilter = withLocation(node.at('filters'), () =>
    parseFilter(object, bindParameters(filters, samples), {
      limits,
      trusted: true,
      path: ['filters'],
      warn: ({ message }) => context.problems.warning(node.at('filters'), message),
    }),
  );
  return { filters, sampleFilter, parameters };
}
