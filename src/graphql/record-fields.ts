import { type GraphQLObjectType, GraphQLString } from 'graphql';
import { memoize, own } from '../common/values.js';
import { ALWAYS, fieldValue, isAlways, relatedIds, through } from '../model/expression.js';
import type { Field, ObjectModel, Relation } from '../model/object.js';
import { machinesOf, nextStates } from '../model/rules.js';
import { fieldsIn } from '../model/walk.js';
import { recordsQuery, selectValue } from '../query/builders.js';
import { allFields } from '../query/json/selection.js';
import type { Query, Selection } from '../query/query.js';
import { sessionOf } from './context.js';
import { isTaken, valueNames } from './names.js';
import { type Lookahead, resolvePrefetched } from './request/lookahead.js';
import { aggregateQuery, connectionQuery, listQuery } from './request/queries.js';
import { itemsOf, itemType } from './types/attributes.js';
import { connectionType } from './types/connection.js';
import { connectionArguments, listArguments, matchArguments } from './types/filters.js';
import { listOf, type OutputField, required, type TypeRegistry } from './types/registry.js';
import { aggregateType } from './types/totals.js';
import { docOf, leafType, valueType } from './types/values.js';

/** One field of a record's GraphQL type: its declaration, and the selections that prefetch its value. */
interface RecordField {
  readonly name: string;
  declare(types: TypeRegistry): OutputField;
  select(lookahead: Lookahead): readonly Selection[];
}

export const recordType = (types: TypeRegistry, object: ObjectModel): GraphQLObjectType =>
  types.object(
    object.typeName,
    () => Object.fromEntries(Array.from(fieldsOf(object), ([name, known]) => [name, known.declare(types)])),
    docOf(object),
  );

/** Turns a record's requested fields into selections. A custom field may need any value, so it selects them all. */
export function selectionOf(object: ObjectModel, lookahead: Lookahead): readonly Selection[] {
  return lookahead.cachedSelection(object, () => readSelection(object, lookahead));
}

function readSelection(object: ObjectModel, lookahead: Lookahead): Selection[] {
  const byName = fieldsOf(object);
  const byKey = new Map<string, Selection>();
  let everything = false;
  for (const field of lookahead.fields()) {
    const known = byName.get(String(field.definition?.extensions.readsField ?? field.name));
    everything ||= !known;
    for (const selection of known?.select(field) ?? []) byKey.set(selection.key, selection);
  }
  const extra = everything ? allFields(object).filter(({ key }) => !byKey.has(key)) : [];
  return [...byKey.values(), ...extra];
}

const fieldsOf = memoize((object: ObjectModel): ReadonlyMap<string, RecordField> => {
  const relations = [...object.relations.values()];
  const own = [
    ...Array.from(valueNames(object), ([name, field]) => valueField(name, field)),
    ...relations.map((relation) => (relation.many ? listField(relation) : toOneField(relation))),
  ];
  const derived = [
    ...relations.flatMap((relation) => (relation.many ? [connectionField(relation), aggregateField(relation)] : [])),
    ...[...valueNames(object).values()].flatMap((field) => [attributesField(field), nextStatesField(field)]),
  ].filter((field): field is RecordField => field !== undefined && !isTaken(object, field.name));
  return new Map([...own, ...derived].map((field) => [field.name, field]));
});

function isRestricted(field: Field): boolean {
  const { permissions } = field.object;
  if (permissions?.fields.get(field)?.read || permissions?.masks.has(field)) return true;
  const { semanticSearch } = field.object;
  if (field === semanticSearch?.target) return semanticSearch.fields.some(isRestricted);
  return field.expression !== undefined && fieldsIn(field.expression).some(isRestricted);
}

/** Leaves are read straight from the record, without a resolver, wherever that is safe. */
function valueField(name: string, field: Field): RecordField {
  const selection = [selectValue(name, fieldValue(field))];
  const { object } = field;
  const nullIfMasked: OutputField['resolve'] = (record, _args, context) =>
    sessionOf(context).rights.fieldAccess(field) === 'plain' ? own(record, name) : null;
  return {
    name,
    select: () => selection,
    declare(types) {
      const type = valueType(types, object.typeName, field);
      const stamped = object.managed && (field.system === 'created_at' || field.system === 'updated_at');
      const present = field === object.id || stamped || (field.required && !field.expression && !field.relation?.many);
      const declared = { type: present && !isRestricted(field) ? required(type) : type, description: docOf(field) };
      // A mask produces text, which only a String can hold.
      const hidesMasked = object.permissions?.masks.has(field) && type !== GraphQLString;
      return { ...declared, resolve: hidesMasked ? nullIfMasked : ownValue(name) };
    },
  };
}

/** Keeps a field with a name like `constructor` from resolving to the inherited property. */
const ownValue = (name: string): OutputField['resolve'] =>
  name in Object.prototype ? (record) => own(record, name) : undefined;

const related = (relation: Relation, { key, repeats }: Lookahead, query: Query): Selection[] => [
  { kind: 'relation', key, relation, query, repeats: repeats > 1 ? repeats : undefined },
];

function toOneField(relation: Relation): RecordField {
  const { name, target, lookup } = relation;
  return {
    name,
    declare: (types) => ({ type: recordType(types, target), description: docOf(lookup), resolve: ownValue(name) }),
    select: (lookahead) => related(relation, lookahead, recordsQuery(target, ALWAYS, selectionOf(target, lookahead))),
  };
}

type QueryBuilder = (...args: Parameters<typeof listQuery>) => Query;
type Declare = RecordField['declare'];

function toManyField(relation: Relation, suffix: string, build: QueryBuilder, declare: Declare): RecordField {
  return {
    name: relation.name + suffix,
    declare: (types) => ({ ...declare(types), resolve: resolvePrefetched }),
    select: (field) => related(relation, field, build(relation.target, field, field.args, selectionOf)),
  };
}

function listField(relation: Relation): RecordField {
  const { target, lookup, inverse } = relation;
  return toManyField(relation, '', listQuery, (types) => ({
    type: required(listOf(recordType(types, target))),
    description: inverse ? `The ${target.label} records whose \`${lookup.name}\` is this one.` : docOf(lookup),
    args: listArguments(types, target),
  }));
}

const connectionField = (relation: Relation): RecordField =>
  toManyField(relation, '_connection', connectionQuery, (types) => ({
    type: required(connectionType(types, recordType(types, relation.target))),
    args: connectionArguments(types, relation.target),
  }));

const aggregateField = (relation: Relation): RecordField =>
  toManyField(relation, '_aggregate', aggregateQuery, (types) => ({
    type: required(aggregateType(types, relation.target)),
    args: matchArguments(types, relation.target),
  }));

function attributesField(field: Field): RecordField | undefined {
  const store = field.attributes?.store;
  if (!store) return undefined;
  const valuesKey = `${field.name}.values`;
  const { relation } = field;
  // Through the relation, which leaves out the links to hidden records.
  const linked = relation && (relation.many ? relatedIds(relation) : through(relation, fieldValue(relation.target.id)));
  const selection = [selectValue(valuesKey, linked ?? fieldValue(field)), selectValue(store.name, fieldValue(store))];
  return {
    name: `${field.name}_attrs`,
    select: () => selection,
    declare: (types) => ({
      type: listOf(itemType(types, field)),
      description: `Each value of \`${field.name}\`, with its attributes.`,
      resolve: (record) => (store.name in record ? itemsOf(field, record[valuesKey], record[store.name]) : null),
    }),
  };
}

function nextStatesField(field: Field): RecordField | undefined {
  const all = machinesOf(field);
  if (all.length === 0) return undefined;
  // Whether a state machine applies must not reveal a field that the caller may not read.
  const machines = all.filter(({ when }) => !fieldsIn(when).some(isRestricted));
  const stateKey = `${field.name}.state`;
  const gateKey = (index: number): string => `${field.name}.machine${index}`;
  const selection = [
    selectValue(stateKey, fieldValue(field)),
    ...machines.flatMap(({ when }, index) =>
      isAlways(when) ? [] : selectValue(gateKey(index), { kind: 'test', filter: when }),
    ),
  ];
  return {
    name: `${field.name}_next`,
    select: () => selection,
    declare: (types) => ({
      type: listOf(leafType(types, field.object.typeName, field)),
      description: `The states that \`${field.name}\` may move to.`,
      resolve(record, _args, context) {
        if (sessionOf(context).rights.fieldAccess(field) !== 'plain') return null;
        const applying = machines.filter((_, index) => record[gateKey(index)] !== false);
        const checks = applying.map(({ check }) => check);
        return nextStates(field, checks, record[stateKey]);
      },
    }),
  };
}
