// This folder reads the definitions of fields, action parameters and attributes.

import { Decimal } from 'decimal.js';
import { GatewayError, messageOf } from '../../common/errors.js';
import { pickTranslation } from '../../common/languages.js';
import { parseDecimal } from '../../fields/numbers.js';
import {
  type FieldSpec,
  type FieldTypeName,
  type SelectOption,
  type TextFormat,
  ValueError,
} from '../../fields/spec.js';
import { checkValue, describeValueError, fieldTypes } from '../../fields/types.js';
import { dynamicOperand, looksDynamic } from '../../query/dynamic.js';
import { checkFieldName, joinDescriptions, titleCase } from '../naming.js';
import { type Problems, suggest } from '../problems.js';
import type { YamlNode } from '../yaml/node.js';
import { checkShape } from '../yaml/shape.js';
import { castAs } from '../yaml/values.js';
import { type FieldKeys, fieldKeysShape, listOf, TYPE_NAMES } from './shapes.js';
import { appliesTo, dropUnusedKeys, findType, impliedType, normalizeKeys } from './spellings.js';

export interface ParsedField {
  readonly spec: FieldSpec;
  /** The checked keys and their node, both with canonical key names. */
  readonly keys: FieldKeys;
  readonly node: YamlNode;
}

/** Reads a field, a parameter or an attribute. `fallback` is its type if none is given or implied. */
export function readField(
  name: string,
  raw: YamlNode,
  problems: Problems,
  fallback: FieldTypeName = 'text',
): ParsedField | undefined {
  const normalized = normalizeKeys(raw, problems);
  const typeName = normalized.get('type')?.text ?? impliedType(normalized) ?? fallback;
  const implied = findType(typeName);
  const applies = (key: string): boolean => !implied || appliesTo(implied.type, key);
  const node = dropUnusedKeys(normalized, (key) => !applies(key), `a field of type ${typeName}`, problems);
  const checked = checkShape(node, fieldKeysShape, problems);
  if (!implied) {
    const hint = suggest(typeName, TYPE_NAMES, `The types are ${Object.keys(fieldTypes).join(', ')}.`);
    problems.error(node.at('type'), `Unknown field type "${typeName}".`, hint);
  }
  if (!implied || !checked) return undefined;
  const keys = { ...implied, ...checked, type: implied.type };
  const spec = toSpec(name, keys, node, problems);
  const definition = raw.isMap ? raw.data : node.data;
  const dynamicDefault = readDynamicDefault(spec, node);
  const defaultValue = dynamicDefault ? undefined : readDefault(spec, keys, node, problems);
  return { keys, node, spec: { ...spec, definition, defaultValue, dynamicDefault } };
}

const STORAGE_KEYS = ['unique', 'index', 'column', 'renamed_from', 'related_name', 'deleteBehavior', 'through'];

/** Reads a value that has no column: a parameter or result of an action, or an attribute. */
export function readParameter(name: string, raw: YamlNode, problems: Problems): FieldSpec | undefined {
  const parsed = checkFieldName(name, raw, problems) ? readField(name, raw, problems) : undefined;
  if (!parsed) return undefined;
  const { spec, node } = parsed;
  const isUnused = (key: string): boolean => key === 'attributes' || STORAGE_KEYS.includes(key);
  dropUnusedKeys(node, isUnused, 'a parameter or an attribute', problems);
  if (spec.dynamicDefault) {
    problems.warning(node.at('default'), 'The default is left out: only a field of an object takes a dynamic one.');
  }
  if (!fieldTypes[spec.type].generated) return { ...spec, dynamicDefault: undefined };
  problems.error(node.at('type'), `Only a field of an object can be of type ${spec.type}.`);
  return undefined;
}

function toSpec(
  name: string,
  keys: FieldKeys & { type: FieldTypeName },
  node: YamlNode,
  problems: Problems,
): FieldSpec {
  const { kind, multiple: storage } = fieldTypes[keys.type];
  const multiple = keys.multiple ?? false;
  if (keys.type === 'vector' && !node.get('dimension')) {
    const hint = 'Give the length of its embeddings, such as 1536.';
    problems.error(node, `The vector "${name}" needs a "dimension".`, hint);
  }
  if (keys.type === 'master_detail' && keys.required === false) {
    problems.warning(node.at('required'), 'A master_detail is always required.', 'Use a lookup for an optional link.');
  }
  for (const suffix of ['', '_length', '_size', '_width', '_height']) checkRange(node, suffix, problems);
  return {
    name,
    type: keys.type,
    value: { kind: keys.exact ? 'decimal' : kind, list: multiple && storage === 'list' },
    label: keys.label ?? titleCase(name),
    description: joinDescriptions(keys.description, keys.help_text, keys.ai_context?.intent),
    required: keys.type === 'master_detail' || (keys.required ?? false),
    multiple,
    min: readBound(node.get('min'), problems),
    max: readBound(node.get('max'), problems),
    ...readDigits(keys, node, problems),
    minLength: keys.min_length,
    maxLength: keys.max_length,
    pattern: keys.regex === undefined ? undefined : readPattern(keys.regex, node.at('regex'), problems),
    format: fieldTypes[keys.type].prose ? readFormat(node.get('format'), problems) : undefined,
    protocols: keys.protocols?.map((protocol) => protocol.toLowerCase().replace(/:\/*$/, '')),
    ...readMessage(keys.message),
    ...(keys.type === 'select' && readOptions(name, keys, node, problems)),
    dimension: keys.dimension,
    metric: keys.metric,
    accept: (keys.accept && listOf(keys.accept).flatMap((entry) => entry.split(/\s*,\s*/))) || undefined,
    minSize: keys.min_size,
    maxSize: keys.max_size,
    minWidth: keys.min_width,
    maxWidth: keys.max_width,
    minHeight: keys.min_height,
    maxHeight: keys.max_height,
    definition: {},
  };
}

function readMessage(message: FieldKeys['message']): Pick<FieldSpec, 'message' | 'messages'> {
  if (typeof message !== 'object') return { message };
  const messages = new Map(Object.entries(message).map(([language, text]) => [language.toLowerCase(), text]));
  return { message: pickTranslation(messages, []), messages };
}

function asDecimal(node: YamlNode | undefined): string | undefined {
  try {
    return node && parseDecimal(node.text);
  } catch {
    return undefined;
  }
}

function readBound(node: YamlNode | undefined, problems: Problems): string | undefined {
  const bound = asDecimal(node);
  if (node?.text !== undefined && bound === undefined) {
    problems.error(node, `"${node.key}" must be a number, not "${node.text}".`);
  }
  return bound;
}

function checkRange(field: YamlNode, suffix: string, problems: Problems): void {
  const [lower, upper] = [field.get(`min${suffix}`), field.get(`max${suffix}`)];
  const [min, max] = [asDecimal(lower), asDecimal(upper)];
  if (lower && upper && min && max && new Decimal(min).gt(max)) {
    problems.error(lower, `"${lower.key}" (${min}) is above "${upper.key}" (${max}), so no value would pass.`);
  }
}

function readDigits(keys: FieldKeys, node: YamlNode, problems: Problems): Pick<FieldSpec, 'scale' | 'precision'> {
  const { scale, precision } = keys;
  if (scale === undefined || precision === undefined) return { scale: scale ?? precision };
  if (precision >= Math.max(scale, 1)) return { scale, precision };
  problems.error(node.at('precision'), `Beside a scale, "precision" counts all digits, so ${precision} is too few.`);
  return { scale };
}

function readPattern(source: string, node: YamlNode, problems: Problems): RegExp | undefined {
  // Read literally, `/^…/i` could never match.
  const [, body = source, flags = ''] = /^\/(\^.*)\/([ims]*)$/s.exec(source) ?? [];
  try {
    return new RegExp(body, `${flags}u`);
  } catch {
    // Unicode mode refuses harmless escapes such as `\-`.
    try {
      return new RegExp(body, flags);
    } catch (error) {
      problems.error(node, `${messageOf(error)}.`);
      return undefined;
    }
  }
}

const FORMATS: readonly TextFormat[] = ['email', 'url', 'phone', 'date', 'datetime'];

function readFormat(node: YamlNode | undefined, problems: Problems): TextFormat | undefined {
  const format = FORMATS.find((known) => known === node?.text);
  if (node?.text !== undefined && !format) {
    const hint = suggest(node.text, FORMATS, `The formats are ${FORMATS.join(', ')}; for others, use "regex".`);
    problems.error(node, `Unknown format "${node.text}".`, hint);
  }
  return format;
}

function readOptions(name: string, keys: FieldKeys, node: YamlNode, problems: Problems): Partial<FieldSpec> {
  const options = new Map<string, SelectOption>();
  for (const [index, raw] of (keys.options ?? []).entries()) {
    const option = typeof raw === 'string' ? { value: raw } : raw;
    const { value, label = titleCase(value), color } = option;
    if (options.has(value)) problems.warning(node.at('options', index), `The option "${value}" is repeated.`);
    else
      options.set(value, {
        value,
        label,
        color,
        description: joinDescriptions(option.description, option.ai_context?.intent),
      });
  }
  if (options.size === 0) {
    if (keys.options || !node.get('options')) problems.warning(node, `"${name}" has no options, so it takes any text.`);
    return { type: 'text' };
  }
  for (const [index, value] of (keys.only ?? []).entries()) {
    if (options.has(value)) continue;
    problems.error(node.at('only', index), `"${value}" is not an option of "${name}".`, suggest(value, options.keys()));
  }
  return { options: [...options.values()], only: keys.only?.length ? keys.only : undefined };
}

/** Other text that starts with `$` is a literal default. */
function readDynamicDefault({ value }: FieldSpec, field: YamlNode): string | undefined {
  const raw = field.get('default')?.text;
  try {
    return looksDynamic(raw) ? dynamicOperand(raw, value).name : undefined;
  } catch (error) {
    if (error instanceof GatewayError) return undefined;
    throw error;
  }
}

function readDefault(spec: FieldSpec, keys: FieldKeys, field: YamlNode, problems: Problems): unknown {
  const node = field.get('default');
  const marked = keys.options?.flatMap((option) => (typeof option === 'object' && option.default ? option.value : []));
  if (!node && !marked?.length) return undefined;
  try {
    if (!node) return checkValue(spec, spec.multiple || marked?.length !== 1 ? marked : marked[0]);
    const value = castAs(spec.value.kind, node);
    return checkValue(spec, spec.multiple && !node.isList ? [value] : value);
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    problems.warning(node ?? field.at('options'), `The default is left out: ${describeValueError(spec.name, error)}`);
    return undefined;
  }
}
