import {
  GraphQLBoolean,
  GraphQLError,
  GraphQLFloat,
  GraphQLID,
  GraphQLScalarType,
  GraphQLString,
  Kind,
  type ValueNode,
  valueFromASTUntyped,
} from 'graphql';
import { jsonNumber } from '../../common/json.js';
import { type Data, quote } from '../../common/values.js';
import type { KindName } from '../../fields/spec.js';

/** Like `valueFromASTUntyped`, but keeps every digit of a number. */
function jsonOf(node: ValueNode, variables?: Readonly<Data> | null): unknown {
  switch (node.kind) {
    case Kind.INT:
    case Kind.FLOAT:
      return jsonNumber(node.value);
    case Kind.LIST:
      return node.values.map((item) => jsonOf(item, variables));
    case Kind.OBJECT: {
      const entries = node.fields.map(({ name, value }) => [name.value, jsonOf(value, variables)]);
      return Object.setPrototypeOf(Object.fromEntries(entries), null);
    }
    default:
      return valueFromASTUntyped(node, variables);
  }
}

export const JsonScalar = new GraphQLScalarType({
  name: 'JSON',
  description: 'Any JSON value.',
  parseValue: (value) => value,
  parseLiteral: jsonOf,
});

/** The text is validated later with the other values, so that all errors are reported together. */
function textScalar(name: string, description: string): GraphQLScalarType {
  const parseValue = (value: unknown): unknown => {
    if (typeof value === 'string' || value instanceof Date) return value;
    throw new GraphQLError(`${name} must be a string, not ${quote(value)}.`);
  };
  return new GraphQLScalarType({ name, description, parseValue });
}

const DecimalScalar = new GraphQLScalarType({
  name: 'Decimal',
  description: 'An exact number, as a string such as "12345678901234567.89".',
  parseValue: (value) => value,
  parseLiteral(node) {
    if (node.kind === Kind.STRING || node.kind === Kind.INT || node.kind === Kind.FLOAT) return node.value;
    throw new GraphQLError('Decimal must be a string or a number.', { nodes: node });
  },
});

export const DateTimeScalar = textScalar('DateTime', 'A moment in ISO 8601, returned in UTC.');

export const scalars: Readonly<Record<KindName, GraphQLScalarType>> = {
  id: GraphQLID,
  uuid: GraphQLID,
  serial: GraphQLID,
  text: GraphQLString,
  number: GraphQLFloat,
  decimal: DecimalScalar,
  boolean: GraphQLBoolean,
  date: textScalar('Date', 'A day, as YYYY-MM-DD. It never shifts with a time zone.'),
  datetime: DateTimeScalar,
  time: textScalar('Time', 'A time of day, as HH:mm:ss.'),
  json: JsonScalar,
  vector: GraphQLFloat,
};
