import { type GraphQLInputObjectType, GraphQLInt, type GraphQLObjectType } from 'graphql';
import { isNumeric, isSortable, isTemporal } from '../../fields/kinds.js';
import type { Field, ObjectModel } from '../../model/object.js';
import { namesFor, valueNames } from '../names.js';
import { type OutputField, type OutputFields, required, type TypeRegistry } from './registry.js';
import { JsonScalar, scalars } from './scalars.js';

/** Totals are one flat record, with keys such as `sum.price`. */
function part(prefix: string): OutputField['resolve'] {
  return (totals) => {
    const entries = Object.entries(totals).filter(([key]) => key.startsWith(prefix));
    return Object.fromEntries(entries.map(([key, value]) => [key.slice(prefix.length), value]));
  };
}

function measureFields(types: TypeRegistry, object: ObjectModel): OutputFields {
  const measures = (suffix: string, names: string[], fits: (field: Field) => boolean): [string, OutputField][] => {
    const fields = [...valueNames(object)].filter(([, field]) => fits(field));
    if (fields.length === 0) return [];
    const type = types.object(object.typeName + suffix, () =>
      Object.fromEntries(fields.map(([name, { value }]) => [name, { type: scalars[value.kind] }])),
    );
    return names.map((name) => [name, { type: required(type), resolve: part(`${name}.`) }]);
  };
  const isOrdered = ({ value }: Field): boolean =>
    isNumeric(value) || isTemporal(value) || (value.kind === 'text' && !value.list);
  return {
    count: { type: required(GraphQLInt) },
    ...Object.fromEntries([
      ...measures('AggregateNumbers', ['sum', 'avg'], ({ value }) => isNumeric(value)),
      ...measures('AggregateExtremes', ['min', 'max'], isOrdered),
    ]),
  };
}

export const aggregateType = (types: TypeRegistry, object: ObjectModel): GraphQLObjectType =>
  types.object(`${object.typeName}Aggregate`, () => measureFields(types, object));

export const groupResultType = (types: TypeRegistry, object: ObjectModel): GraphQLObjectType =>
  types.object(`${object.typeName}GroupResult`, () => ({
    key: { type: JsonScalar, description: "The group's value of each field in `by`.", resolve: part('key.') },
    ...measureFields(types, object),
  }));

export function groupByType(types: TypeRegistry, object: ObjectModel): GraphQLInputObjectType {
  return types.input(`${object.typeName}GroupBy`, () => {
    const fields = [...valueNames(object).values()].filter(({ value }) => isSortable(value));
    return {
      field: { type: required(types.names(`${object.typeName}GroupField`, namesFor(fields))) },
      interval: {
        type: types.names('Gate_Interval', ['DAY', 'WEEK', 'MONTH', 'QUARTER', 'YEAR']),
        description: 'For a date or datetime. The key is the first day of the interval, in UTC. Weeks start on Monday.',
      },
    };
  });
}
