import { isObjectType } from 'graphql';
import { type Data, isData, own } from '../../common/values.js';
import { isSortable } from '../../fields/kinds.js';
import type { FieldSpec } from '../../fields/spec.js';
import { fieldTypes, hasDefault, operatorsOf } from '../../fields/types.js';
import type { TextPath } from '../../metadata/i18n/translations.js';
import { isAlways } from '../../model/expression.js';
import type { Field, Relation } from '../../model/object.js';
import { allowsTransition, machinesOf, statesOf } from '../../model/rules.js';
import { fieldsIn } from '../../model/walk.js';
import { describeValue, percentStyle } from '../../reports/describe.js';
import type { Viewer } from './viewer.js';

export function textsOf({ translator }: Viewer, path: TextPath, source: Readonly<Data>, keys: readonly string[]): Data {
  return Object.fromEntries(keys.map((key) => [key, translator.text([...path, key]) ?? own(source, key)]));
}

const HINTS = ['hidden', 'readonly', 'sortable', 'rows', 'currency', 'format'];

/** Describes a field, parameter or attribute, with canonical keys whatever spelling the file used. */
export function describeSpec(viewer: Viewer, spec: FieldSpec, path: TextPath): Data {
  const { definition, label } = spec;
  const bound = (digits?: string): unknown => (digits && spec.value.kind !== 'decimal' ? Number(digits) : digits);
  return {
    name: spec.name,
    type: spec.type,
    value_type: spec.value.kind,
    ...textsOf(viewer, path, { ...definition, label }, ['label', 'description', 'help_text', 'placeholder']),
    required: spec.required,
    multiple: spec.multiple,
    default: spec.type === 'password' ? undefined : spec.defaultValue,
    options: describeOptions(viewer, spec, path),
    reference_to: definition.reference_to,
    min: bound(spec.min),
    max: bound(spec.max),
    scale: spec.scale,
    precision: spec.precision,
    percent: percentStyle(spec),
    min_length: spec.minLength,
    max_length: spec.maxLength,
    regex: spec.pattern?.source,
    protocols: spec.protocols,
    message: spec.message,
    dimension: spec.dimension,
    metric: spec.metric,
    accept: spec.accept,
    min_size: spec.minSize,
    max_size: spec.maxSize,
    min_width: spec.minWidth,
    max_width: spec.maxWidth,
    min_height: spec.minHeight,
    max_height: spec.maxHeight,
    ...Object.fromEntries(HINTS.map((hint) => [hint, definition[hint]])),
    ...(spec.format && { format: spec.format }),
    ai_context: definition.ai_context,
  };
}

export function describeSpecs(viewer: Viewer, specs: ReadonlyMap<string, FieldSpec>, path: TextPath): Data {
  return Object.fromEntries(Array.from(specs, ([name, spec]) => [name, describeSpec(viewer, spec, [...path, name])]));
}

function describeOptions({ translator }: Viewer, spec: FieldSpec, path: TextPath): Data[] | undefined {
  const raw = new Map([spec.definition.options].flat().flatMap((one) => (isData(one) ? [[`${one.value}`, one]] : [])));
  return spec.options?.map((option) => ({
    ...option,
    label: translator.text([...path, 'options', option.value]) ?? option.label,
    icon: raw.get(option.value)?.icon,
    ai_context: raw.get(option.value)?.ai_context,
    disabled: spec.only && !spec.only.includes(option.value),
  }));
}

const isReadable = ({ rights }: Viewer, field: Field): boolean =>
  rights.may(field.object, 'read') && rights.fieldAccess(field) !== 'hidden';

const isPlain = (viewer: Viewer, field: Field): boolean =>
  isReadable(viewer, field) && viewer.rights.fieldAccess(field) === 'plain';

function isWritable({ rights }: Viewer, field: Field): boolean {
  const { object, system, type } = field;
  if (fieldTypes[type].generated || (system && system !== 'id') || !rights.mayWrite(field)) return false;
  return rights.may(object, 'create') || (!system && rights.may(object, 'update'));
}

/** A field that is hidden from the caller stays out of their forms too, unless they must fill it in. */
export function isShown(viewer: Viewer, field: Field): boolean {
  if (isReadable(viewer, field)) return true;
  if (!isWritable(viewer, field)) return false;
  if (field.type === 'password' || viewer.rights.fieldAccess(field) !== 'hidden') return true;
  const needed = field.required && !hasDefault(field) && viewer.rights.may(field.object, 'create');
  return needed || field.object.permissions?.fields.get(field)?.update !== undefined;
}

export function describeField(viewer: Viewer, field: Field): Data {
  const { object, name, relation, attributes, expression, definition } = field;
  const path = [object.name, 'fields', name];
  const [readable, plain] = [isReadable(viewer, field), isPlain(viewer, field)];
  const explained = expression && fieldsIn(expression).every((source) => isPlain(viewer, source));
  return {
    ...describeSpec(viewer, field, path),
    result_type: expression && describeValue(viewer, { key: name, field, expression, steps: [] }).type,
    system: field.system !== undefined,
    unique: field.unique,
    searchable: field.searchable && plain,
    readable,
    writable: isWritable(viewer, field),
    masked: readable && !plain,
    sortable: plain && isSortable(field.value) && definition.sortable !== false,
    filterable: plain && operatorsOf(field).length > 0,
    expression: explained ? (definition.expression ?? definition.formula) : undefined,
    reference_to: relation?.target.name,
    relation: relation && object.relations.get(relation.name) === relation ? relation.name : undefined,
    attributes: attributes && describeSpecs(viewer, attributes.definitions, [...path, 'attributes']),
    state_machine: describeStates(field),
    graphql: graphqlNames(viewer, field),
  };
}

/** Taken from the schema that is served, so that every name given can be selected. */
function graphqlNames({ schema }: Viewer, { object, name, idName, attributes }: Field): Data | undefined {
  const type = schema.getType(object.typeName);
  const members = isObjectType(type) ? type.getFields() : {};
  const value = own(members, object.relations.has(name) ? (idName ?? '') : name);
  const derived = (suffix: string): string | undefined =>
    object.fields.has(name + suffix) ? undefined : own(members, name + suffix)?.name;
  return (
    value && { name: value.name, type: `${value.type}`, attrs: attributes && derived('_attrs'), next: derived('_next') }
  );
}

/** The transitions that apply to every record. A conditional state machine shows only in `<field>_next`. */
function describeStates(field: Field): Data | undefined {
  const machines = machinesOf(field);
  if (machines.length === 0) return undefined;
  const states = [...new Set([...statesOf(field), ...machines.flatMap(({ check }) => [...check.transitions].flat(2))])];
  const next = (from: string | null): string[] =>
    states.filter(
      (to) => to !== from && machines.every(({ check, when }) => !isAlways(when) || allowsTransition(check, from, to)),
    );
  return { initial: next(null), transitions: Object.fromEntries(states.map((state) => [state, next(state)])) };
}

export const isFollowable = (viewer: Viewer, { lookup, target }: Relation): boolean =>
  isPlain(viewer, lookup) && isPlain(viewer, target.id);
