import { fitIdentifier } from '../../common/identifiers.js';
import { type FieldSpec, scalar } from '../../fields/spec.js';
import { fieldTypes } from '../../fields/types.js';
import type { ObjectModel, SourceLocation, SystemFieldName } from '../../model/object.js';
import type { FieldDraft, ObjectDefinition } from '../draft.js';
import { type AttributeDefinitions, readFieldAttributes } from '../fields/attributes.js';
import { type ParsedField, readField } from '../fields/read-field.js';
import { listOf } from '../fields/shapes.js';
import { checkFieldName } from '../naming.js';
import type { Problems } from '../problems.js';
import { withReasonFields } from '../rules/ai-context.js';
import type { YamlNode } from '../yaml/node.js';
import { asSystemField, STAMPS, systemNameOf, systemSpec } from './system-fields.js';

/** Gives the object `id`, its declared fields in order, then the other system fields. */
export function addFields(definition: ObjectDefinition, shared: AttributeDefinitions, problems: Problems): void {
  const { object, node, keys } = definition;
  const addSystemField = (name: SystemFieldName): FieldDraft => {
    const field = { ...plainField(object, systemSpec(name), object.source), system: name };
    object.fields.set(name, field);
    return field;
  };
  addSystemField('id');
  const fields = node.get('fields');
  for (const [name, raw] of fields ? withReasonFields(fields).entries : []) {
    const field = declareField(name, raw, definition, problems);
    if (field) object.fields.set(field.name, field);
  }
  for (const name of object.managed ? STAMPS : []) if (!object.fields.has(name)) addSystemField(name);
  object.id = object.fields.get('id') ?? addSystemField('id');
  object.id.unique = true;
  if (keys.primary_key) object.id.column = keys.primary_key;
  for (const [field, parsed] of definition.parsedFields) addAttributes(field, parsed, shared, problems);
}

function plainField(object: ObjectModel, spec: FieldSpec, source: SourceLocation): FieldDraft {
  return {
    ...spec,
    ref: `${object.name}.${spec.name}`,
    object,
    source,
    column: fitIdentifier(spec.name),
    unique: false,
    indexed: false,
    searchable: false,
    renamedFrom: [],
  };
}

function declareField(
  name: string,
  raw: YamlNode,
  definition: ObjectDefinition,
  problems: Problems,
): FieldDraft | undefined {
  const { object, parsedFields } = definition;
  checkFieldName(name, raw, problems);
  const system = systemNameOf(name, raw, definition, problems);
  const declared = readField(system ?? name, raw, problems, system && systemSpec(system).type);
  if (!declared) return undefined;
  const stamp = system && asSystemField(system, declared, object.managed, problems);
  const parsed = stamp ?? declared;
  const { spec, keys } = parsed;
  const isLinked = spec.type === 'lookup' && spec.multiple;
  const isComputed = spec.type === 'formula' || spec.type === 'summary';
  const searchesAll = definition.keys.enable_search === true && !stamp && fieldTypes[spec.type].prose === true;
  const field: FieldDraft = {
    ...plainField(object, spec, raw.source),
    system: stamp && system,
    column: isLinked || isComputed ? null : fitIdentifier(keys.column ?? spec.name),
    unique: !isLinked && (keys.unique ?? false),
    indexed: keys.index ?? false,
    searchable: keys.searchable ?? searchesAll,
    renamedFrom: listOf(keys.renamed_from),
    autoNumberFormat: spec.type === 'auto_number' ? readAutoNumberFormat(parsed, problems) : undefined,
  };
  for (const key of isLinked ? (['unique', 'column'] as const) : []) {
    if (keys[key]) problems.warning(parsed.node.at(key), `"${key}" has no effect on a multiple lookup.`);
  }
  parsedFields.set(field, parsed);
  return field;
}

function readAutoNumberFormat({ keys, node }: ParsedField, problems: Problems): string {
  const format = keys.auto_number_format ?? '{0}';
  const where = node.at('auto_number_format');
  const hint = 'The tokens are a run of zeros such as {0000}, {YYYY}, {YY}, {MM} and {DD}.';
  for (const [token] of format.matchAll(/\{(?!(?:0+|YYYY|YY|MM|DD)\})[^{}]*\}/g)) {
    problems.warning(where, `${token} is not a token, so it stays as text.`, hint);
  }
  if ((format.match(/\{0+\}/g)?.length ?? 0) > 1) problems.error(where, 'A format can have only one counter.');
  return format;
}

function addAttributes(field: FieldDraft, parsed: ParsedField, shared: AttributeDefinitions, problems: Problems): void {
  const raw = parsed.node.get('attributes');
  if (!raw) return;
  if (!field.object.managed || field.system) {
    const what = field.system ? 'a system field' : 'an adopted table, which has no column for them';
    problems.warning(raw, `"attributes" has no effect on ${what}.`);
    return;
  }
  const definitions = readFieldAttributes(raw, shared, problems);
  if (definitions.size === 0) return;
  const spec: FieldSpec = {
    name: `${field.name}.attrs`,
    type: 'object',
    value: scalar('json'),
    label: `${field.label} Attributes`,
    required: false,
    multiple: false,
    definition: {},
  };
  const store = {
    ...plainField(field.object, spec, raw.source),
    column: fitIdentifier(`${parsed.keys.column ?? field.name}.attrs`),
    renamedFrom: field.renamedFrom.map((earlier) => `${earlier}.attrs`),
  };
  field.attributes = { definitions, store };
}
