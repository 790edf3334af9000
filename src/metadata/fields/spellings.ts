import type { FieldTypeName } from '../../fields/spec.js';
import { fieldTypes } from '../../fields/types.js';
import type { Problems } from '../problems.js';
import { mergeDeeply, mergeMaps, type YamlNode } from '../yaml/node.js';
import { type FieldKey, KEY_SPELLINGS, TYPE_SPELLINGS } from './shapes.js';

const canonical = (key: string): string => KEY_SPELLINGS.get(key) ?? key;

/** `title: text` is short for `title: { type: text }`. */
function asMap(field: YamlNode): YamlNode {
  return field.isMap || field.isList ? field : field.withEntries(field.isNull ? [] : [['type', field]]);
}

function flatEntries(field: YamlNode): [string, YamlNode][] {
  return [...field.entries].flatMap(([key, entry]) =>
    key === 'validation' && (entry.isMap || entry.isNull) ? [...entry.entries] : [[key, entry]],
  );
}

/** Renames each key to its canonical name, and moves those of `validation` up. */
export function normalizeKeys(raw: YamlNode, problems: Problems): YamlNode {
  if (raw.isList) return raw;
  const entries = new Map<string, YamlNode>();
  for (const [key, entry] of flatEntries(asMap(raw))) {
    const earlier = entries.get(canonical(key));
    if (earlier && JSON.stringify(earlier.value) !== JSON.stringify(entry.value)) {
      problems.warning(earlier, `"${earlier.key}" is overridden by "${key}" on line ${entry.source.line}.`);
    }
    entries.set(canonical(key), entry);
  }
  return raw.withEntries(entries);
}

/** Merges property by property. A later property replaces an earlier one however each was spelt. */
export function mergeField(earlier: YamlNode, later: YamlNode): YamlNode {
  if (earlier.isList) return later;
  const replaced = new Set(flatEntries(asMap(later)).map(([key]) => canonical(key)));
  replaced.delete('ai_context');
  const remaining = (node: YamlNode): YamlNode =>
    node.withEntries(
      [...node.entries]
        .filter(([key]) => !replaced.has(canonical(key)))
        .map(([key, entry]) => [key, key === 'validation' ? remaining(entry) : entry]),
    );
  return mergeMaps(remaining(asMap(earlier)), asMap(later), mergeDeeply);
}

const isTypeName = (name: string): name is FieldTypeName => Object.hasOwn(fieldTypes, name);

export function findType(name: string): ReturnType<typeof TYPE_SPELLINGS.get> {
  const lower = name.toLowerCase();
  return isTypeName(lower) ? { type: lower } : TYPE_SPELLINGS.get(lower);
}

const IMPLIED_TYPES: readonly [FieldKey, FieldTypeName][] = [
  ['reference_to', 'lookup'],
  ['options', 'select'],
  ['expression', 'formula'],
  ['summary_object', 'summary'],
  ['auto_number_format', 'auto_number'],
];

export function impliedType(field: YamlNode): FieldTypeName | undefined {
  return IMPLIED_TYPES.find(([key]) => field.get(key))?.[1];
}

export const TEXT_TYPES: readonly FieldTypeName[] = ['text', 'textarea', 'markdown', 'html', 'email', 'phone', 'url'];
export const NUMBER_TYPES: readonly FieldTypeName[] = ['number', 'currency', 'percent'];
const TEXTS: readonly FieldTypeName[] = [...TEXT_TYPES, 'password'];
const LOOKUPS: readonly FieldTypeName[] = ['lookup', 'master_detail'];
const ALL = Object.keys(fieldTypes).filter(isTypeName);
const STORED = ALL.filter((type) => type !== 'formula' && type !== 'summary');
const WRITTEN = ALL.filter((type) => !fieldTypes[type].generated);

const KEYS_FOR_TYPES: readonly [readonly FieldKey[], readonly FieldTypeName[]][] = [
  [['min_length', 'max_length', 'regex', 'protocols'], TEXTS],
  [['min', 'max'], NUMBER_TYPES],
  [
    ['scale', 'precision', 'exact'],
    [...NUMBER_TYPES, 'formula', 'summary'],
  ],
  [['multiple'], ALL.filter((type) => fieldTypes[type].multiple)],
  [['options'], ['select']],
  [['only'], ['select', ...LOOKUPS]],
  [
    ['accept', 'min_size', 'max_size', 'min_width', 'max_width', 'min_height', 'max_height'],
    ['file', 'image', 'avatar'],
  ],
  [['dimension', 'metric'], ['vector']],
  [['reference_to', 'related_name', 'deleteBehavior', 'through'], LOOKUPS],
  [['expression', 'data_type', 'blank_as_zero', 'treat_blank_as'], ['formula']],
  [['summary_object', 'summary_type', 'summary_field', 'summary_link', 'summary_filters'], ['summary']],
  [['auto_number_format'], ['auto_number']],
  [['index', 'column', 'renamed_from'], STORED],
  [['unique'], STORED.filter((type) => type !== 'password' && type !== 'vector')],
  [['searchable'], ALL.filter((type) => type !== 'password')],
  [['required'], STORED],
  [['default'], WRITTEN],
  [['attributes'], WRITTEN.filter((type) => type !== 'password' && type !== 'vector')],
];

const TYPES_BY_KEY = new Map<string, readonly FieldTypeName[]>(
  KEYS_FOR_TYPES.flatMap(([keys, types]) => keys.map((key) => [key, types] as const)),
);

export function appliesTo(type: FieldTypeName, key: string): boolean {
  return TYPES_BY_KEY.get(key)?.includes(type) ?? true;
}

/** Drops the keys that have no effect, with a warning unless they are `false`. */
export function dropUnusedKeys(
  field: YamlNode,
  isUnused: (key: string) => boolean,
  what: string,
  problems: Problems,
): YamlNode {
  const unused = [...field.entries.keys()].filter(isUnused);
  for (const key of unused) {
    const entry = field.get(key);
    if (entry && entry.value !== false) problems.warning(entry, `"${entry.key}" has no effect on ${what}.`);
  }
  return unused.length > 0 ? field.without(...unused) : field;
}
