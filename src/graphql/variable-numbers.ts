import {
  type GraphQLSchema,
  type GraphQLType,
  getNamedType,
  isInputObjectType,
  type OperationDefinitionNode,
  typeFromAST,
} from 'graphql';
import type { InputPath } from '../common/errors.js';
import { InexactNumber } from '../common/json.js';
import { type Data, isData, own } from '../common/values.js';
import { nearestDouble } from '../fields/numbers.js';
import { asInput } from '../query/operands.js';

function holdsInexact(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return value instanceof InexactNumber || Object.values(value).some(holdsInexact);
}

/** `scale` is the target field's, if it has one. */
function coerce(value: unknown, type: GraphQLType | undefined, path: InputPath, scale?: number): unknown {
  const named = getNamedType(type);
  if (Array.isArray(value)) return value.map((item, index) => coerce(item, type, [...path, index], scale));
  if (named?.name === 'JSON') return value;
  if (isData(value)) {
    const fields = isInputObjectType(named) ? named.getFields() : undefined;
    const entries = Object.entries(value).map(([key, item]) => {
      const field = fields?.[key];
      return [key, coerce(item, field?.type, [...path, key], field?.extensions.scale as number | undefined)];
    });
    return Object.fromEntries(entries);
  }
  if (!(value instanceof InexactNumber)) return value;
  if (named?.name === 'Decimal' || (named?.name === 'ID' && /^-?\d+$/.test(value.text))) return value.text;
  const name = String(path.findLast((step) => typeof step === 'string'));
  return named?.name === 'Float' ? asInput(name, path, () => nearestDouble(value, scale)) : Number(value);
}

/** Converts each number that a double cannot hold to what its GraphQL type can, or refuses it. */
export function coerceInexactNumbers(variables: Data, operation: OperationDefinitionNode, schema: GraphQLSchema): Data {
  if (!holdsInexact(variables)) return variables;
  const entries = (operation.variableDefinitions ?? []).flatMap(({ variable: { name }, type }) => {
    const value = own(variables, name.value);
    return value === undefined ? [] : [[name.value, coerce(value, typeFromAST(schema, type), [name.value])]];
  });
  return Object.fromEntries(entries);
}
