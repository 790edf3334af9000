import { type FieldSpec, type FieldTypeName, type KindName, scalar } from '../../fields/spec.js';
import { SYSTEM_ALIASES } from '../../model/names.js';
import type { SystemFieldName } from '../../model/object.js';
import type { ObjectDefinition } from '../draft.js';
import type { ParsedField } from '../fields/read-field.js';
import { dropUnusedKeys } from '../fields/spellings.js';
import { titleCase } from '../naming.js';
import type { Problems } from '../problems.js';
import type { YamlNode } from '../yaml/node.js';

export const STAMPS = ['created_at', 'updated_at', 'created_by', 'updated_by'] as const;

export function systemSpec(name: SystemFieldName): FieldSpec {
  const isTime = name.endsWith('_at');
  const type = isTime ? 'datetime' : 'text';
  const label = name === 'id' ? 'ID' : titleCase(name);
  const value = scalar(isTime ? 'datetime' : 'id');
  return { name, type, value, label, required: false, multiple: false, definition: { type, label } };
}

/** The system field that a declaration is about, if any. */
export function systemNameOf(
  name: string,
  raw: YamlNode,
  { object, keys, node }: ObjectDefinition,
  problems: Problems,
): SystemFieldName | undefined {
  const declared = node.at('fields').entries;
  const column = raw.get('column')?.text;
  if (name === 'id') {
    if (column !== undefined && keys.primary_key !== undefined && column !== keys.primary_key) {
      const message = `"id" names the primary key, which is the column "${keys.primary_key}".`;
      problems.error(raw.at('column'), message, 'Give this field another name.');
    }
    return 'id';
  }
  if ((column ?? name) === keys.primary_key && !declared.has('id') && !raw.get('reference_to')) {
    problems.warning(raw, `"${name}" is the primary key, so it is served as "id".`, 'Name it "id".');
    return 'id';
  }
  const alias = SYSTEM_ALIASES.find(([spelling]) => spelling === name)?.[1];
  // In an adopted table, `createdAt` is a column of that name.
  if (alias && object.managed && !declared.has(alias)) return alias;
  return STAMPS.find((stamp) => stamp === name);
}

function allowedTypes(name: SystemFieldName, managed: boolean): readonly FieldTypeName[] {
  if (name === 'id') return managed ? ['text'] : ['text', 'number'];
  return name.endsWith('_at') ? ['datetime'] : ['text', 'lookup'];
}

function keyKind({ spec, node }: ParsedField): KindName {
  if (spec.type === 'number') return 'serial';
  return node.get('type')?.text?.toLowerCase() === 'uuid' ? 'uuid' : 'id';
}

/**
 * A redeclared system field keeps its label and description, but the gateway decides its type and value. Returns
 * undefined for an adopted table's timestamp or author column of another type, which is an ordinary field.
 */
export function asSystemField(
  name: SystemFieldName,
  parsed: ParsedField,
  managed: boolean,
  problems: Problems,
): ParsedField | undefined {
  const { spec, keys, node } = parsed;
  const base = systemSpec(name);
  const fits = allowedTypes(name, managed).includes(spec.type) && !spec.multiple;
  if (!fits && !managed && name !== 'id') return undefined;
  if (!fits) {
    const message = `"${name}" is a system field of type ${base.type}, so this type has no effect.`;
    problems.warning(node.at('type'), message, 'For a field of your own, choose another name.');
  }
  const unused = name === 'id' ? ['default', 'renamed_from'] : ['default', 'unique', 'deleteBehavior'];
  dropUnusedKeys(node, (key) => unused.includes(key), 'a system field', problems);
  const kept = fits && spec.type !== 'number' ? spec : { ...base, label: spec.label, description: spec.description };
  const value = name === 'id' && !managed ? scalar(keyKind(parsed)) : base.value;
  return {
    node,
    keys: { ...keys, ...Object.fromEntries(unused.map((key) => [key, undefined])) },
    spec: {
      ...kept,
      value,
      required: false,
      defaultValue: undefined,
      dynamicDefault: undefined,
      definition: spec.definition,
    },
  };
}
