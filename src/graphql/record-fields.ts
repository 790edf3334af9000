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
import { connectionQuery, listQuery, totalsQuery } from './request/queries.js';
import { itemsOf, itemType } from './types/attributes.js';
import { connectionType } from './types/connection.js';
import { connectionArguments, listArguments, matchArguments } from './types/filters.js';
import { listOf, type OutputField, required, type TypeRegistry } from './types/registry.js';
import { aggregateType } from './types/totals.js';
import { describe, leafType, valueType } from './types/values.js';

/** One field of a record's GraphQL type: how it is declared, and what must be read ahead to answer it. */
export interface RecordField {
  readonly name: string;
  declare(types: TypeRegistry): OutputField;
  select(lookahead: Lookahead): readonly Selection[];
}

export const recordType = (types: TypeRegistry, object: ObjectModel): GraphQLObjectType =>
  types.object(
    object.typeName,
    () => Object.fromEntries(Array.from(membersOf(object), ([name, member]) => [name, member.declare(types)])),
    describe(object),
  );

/** What to read for the fields asked of a record. A field from an extra resolver may need any value, so it gets all. */
export function selectionOf(object: ObjectModel, lookahead: Lookahead): readonly Selection[] {
  return lookahead.remembered(object, () => readSelection(object, lookahead));
}

function readSelection(object: ObjectModel, lookahead: Lookahead): Selection[] {
  const members = membersOf(object);
  const byKey = new Map<string, Selection>();
  let everything = false;
  for (const field of lookahead.fields()) {
    const member = members.get(String(field.definition?.extensions.readsField ?? field.name));
    everything ||= !member;
    for (const selection of member?.select(field) ?? []) byKey.set(selection.key, selection);
  }
  const extra = everything ? allFields(object).filter(({ key }) => !byKey.has(key)) : [];
  return [...byKey.values(), ...extra];
}

const membersOf = memoize((object: ObjectModel): ReadonlyMap<string, RecordField> => {
  const relations = [...object.relations.values()];
  const own = [
    ...Array.from(valueNames(object), ([name, field]) => valueMember(name, field)),
    ...relations.map((relation) => (relation.many ? listMember(relation) : recordMember(relation))),
  ];
  const derived = [
    ...relations
      .filter(({ many }) => many)
      .flatMap((relation) => [connectionMember(relation), aggregateMember(relation)]),
    ...[...valueNames(object).values()].flatMap((field) => [...attributesMember(field), ...nextStatesMember(field)]),
  ];
  return new Map(
    [...own, ...derived.filter(({ name }) => !isTaken(object, name))].map((member) => [member.name, member]),
  );
});

function isRestricted(field: Field): boolean {
  const { permissions } = field.object;
  if (permissions?.fields.get(field)?.read || permissions?.masks.has(field)) return true;
  const { semanticSearch } = field.object;
  if (field === semanticSearch?.target) return semanticSearch.fields.some(isRestricted);
  return field.expression !== undefined && fieldsIn(field.expression).some(isRestricted);
}

/** Leaves are read straight from the record, without a resolver, wherever that is safe. */
function valueMember(name: string, field: Field): RecordField {
  const selection = [selectValue(name, fieldValue(field))];
  const { object } = field;
  return {
    name,
    select: () => selection,
    declare(types) {
      const type = valueType(types, object.typeName, field);
      const stamped = object.managed && (field.system === 'created_at' || field.system === 'updated_at');
      const present = field === object.id || stamped || (field.required && !field.expression && !field.relation?.many);
      const declared = { type: present && !isRestricted(field) ? required(type) : type, description: describe(field) };
      // A mask gives text, which only a String can hold.
      if (object.permissions?.masks.has(field) && type !== GraphQLString) {
        return {
          ...declared,
          resolve: (record, _args, context) =>
            sessionOf(context).rights.view(field) === 'plain' ? own(record, name) : null,
        };
      }
      return { ...declared, resolve: ownValue(name) };
    },
  };
}

/** A record without a field named `constructor` must not answer with the one that every object has. */
const ownValue = (name: string): OutputField['resolve'] =>
  name in Object.prototype ? (record) => own(record, name) : undefined;

const related = (relation: Relation, { key, repeats }: Lookahead, query: Query): Selection[] => [
  { kind: 'relation', key, relation, query, repeats: repeats > 1 ? repeats : undefined },
];

function recordMember(relation: Relation): RecordField {
  const { name, target, lookup } = relation;
  return {
    name,
    declare: (types) => ({ type: recordType(types, target), description: describe(lookup), resolve: ownValue(name) }),
    select: (lookahead) => related(relation, lookahead, recordsQuery(target, ALWAYS, selectionOf(target, lookahead))),
  };
}

function listMember(relation: Relation): RecordField {
  const { name, target, lookup, inverse } = relation;
  return {
    name,
    declare: (types) => ({
      type: required(listOf(recordType(types, target))),
      description: inverse ? `The ${target.label} records whose \`${lookup.name}\` is this one.` : describe(lookup),
      args: listArguments(types, target),
      resolve: resolvePrefetched,
    }),
    select: (lookahead) => related(relation, lookahead, listQuery(target, lookahead, lookahead.args, selectionOf)),
  };
}

function connectionMember(relation: Relation): RecordField {
  const { name, target } = relation;
  return {
    name: `${name}_connection`,
    declare: (types) => ({
      type: required(connectionType(types, recordType(types, target))),
      args: connectionArguments(types, target),
      resolve: resolvePrefetched,
    }),
    select: (lookahead) =>
      related(relation, lookahead, connectionQuery(target, lookahead, lookahead.args, selectionOf)),
  };
}

function aggregateMember(relation: Relation): RecordField {
  const { name, target } = relation;
  return {
    name: `${name}_aggregate`,
    declare: (types) => ({
      type: required(aggregateType(types, target)),
      args: matchArguments(types, target),
      resolve: resolvePrefetched,
    }),
    select: (lookahead) => related(relation, lookahead, totalsQuery(target, lookahead, lookahead.args)),
  };
}

function attributesMember(field: Field): RecordField[] {
  const store = field.attributes?.store;
  if (!store) return [];
  const valuesKey = `${field.name}.values`;
  const { relation } = field;
  // Through the relation, which leaves out the links to hidden records.
  const linked = relation && (relation.many ? relatedIds(relation) : through(relation, fieldValue(relation.target.id)));
  const selection = [selectValue(valuesKey, linked ?? fieldValue(field)), selectValue(store.name, fieldValue(store))];
  return [
    {
      name: `${field.name}_attrs`,
      select: () => selection,
      declare: (types) => ({
        type: listOf(itemType(types, field)),
        description: `Each value of \`${field.name}\`, with its attributes.`,
        resolve: (record) => (store.name in record ? itemsOf(field, record[valuesKey], record[store.name]) : null),
      }),
    },
  ];
}

function nextStatesMember(field: Field): RecordField[] {
  const all = machinesOf(field);
  if (all.length === 0) return [];
  // Whether a machine applies must not tell of a field that the caller may not read.
  const machines = all.filter(({ when }) => !fieldsIn(when).some(isRestricted));
  const stateKey = `${field.name}.state`;
  const gateKey = (index: number): string => `${field.name}.machine${index}`;
  const selection = [
    selectValue(stateKey, fieldValue(field)),
    ...machines.flatMap(({ when }, index) =>
      isAlways(when) ? [] : selectValue(gateKey(index), { kind: 'test', filter: when }),
    ),
  ];
  return [
    {
      name: `${field.name}_next`,
      select: () => selection,
      declare: (types) => ({
        type: listOf(leafType(types, field.object.typeName, field)),
        description: `The states that \`${field.name}\` may move to.`,
        resolve(record, _args, context) {
          if (sessionOf(context).rights.view(field) !== 'plain') return null;
          const applying = machines.filter((_, index) => record[gateKey(index)] !== false);
          return nextStates(
            field,
            applying.map(({ check }) => check),
            record[stateKey],
          );
        },
      }),
    },
  ];
}
