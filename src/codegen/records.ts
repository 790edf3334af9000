import { fieldTypes, hasDefault } from '../fields/types.js';
import type { Field, ObjectModel } from '../model/object.js';
import { commentOf, propertyKey, typeOfShape, typeOfValue } from './values.js';

function isNeverNull({ required, system, type, expression, object }: Field): boolean {
  if (expression) return expression.kind === 'aggregate' && (expression.fn === 'count' || expression.fn === 'sum');
  const stamped = object.managed && (system === 'created_at' || system === 'updated_at');
  return required || stamped || system === 'id' || type === 'auto_number';
}

function noteOn({ type, relation, multiple }: Field): string {
  if (type === 'password') return 'Can be written, but is never read.';
  return relation ? `The ${multiple ? 'ids' : 'id'} of \`${relation.target.name}\`.` : '';
}

function membersOf(field: Field): string[] {
  const { name, system, attributes } = field;
  const filledIn = fieldTypes[field.type].generated || (system !== undefined && system !== 'id');
  const mustBeGiven = field.required && !filledIn && !hasDefault(field) && !field.databaseDefault;
  const key = `${filledIn ? 'readonly ' : ''}${propertyKey(name)}${mustBeGiven ? '' : '?'}`;
  const members = [
    ...commentOf(`${field.description ?? ''} ${noteOn(field)}`.trim(), '  '),
    `  ${key}: ${typeOfValue(field, !isNeverNull(field))};`,
  ];
  if (!attributes) return members;
  const byValue = `{ [value: string]: ${typeOfShape(attributes.definitions)} }`;
  return [...members, `  ${propertyKey(attributes.store.name)}?: ${byValue} | null;`];
}

/** A field is optional if a new record may omit it, so `Required<…>` of the interface is a stored record. */
export function recordInterface(object: ObjectModel): string[] {
  const members = [...object.fields.values()].flatMap(membersOf);
  return [...commentOf(object.description), `export interface ${object.typeName} {`, ...members, '}'];
}
