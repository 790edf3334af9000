import { GraphQLID, type GraphQLInputType, type GraphQLOutputType } from 'graphql';
import { runAction } from '../engine/actions/run.js';
import type { FieldSpec } from '../fields/spec.js';
import { camelCase, pascalCase } from '../model/names.js';
import type { Action, ActionResult, ObjectModel } from '../model/object.js';
import { recordType, selectionOf } from './record-fields.js';
import { mutationResolver, perObject } from './roots/resolvers.js';
import { describeInput } from './types/inputs.js';
import { type InputFields, listOf, type OutputField, required, type TypeRegistry } from './types/registry.js';
import { JsonScalar } from './types/scalars.js';
import { docOf, valueType } from './types/values.js';

export const actionMutations = perObject('mutation', (types, object) => {
  const actions = [...object.actions.values()].filter(({ internal }) => !internal);
  const prefix = camelCase(object.typeName);
  return Object.fromEntries(
    actions.map((action) => [prefix + pascalCase(action.name), mutationOf(types, object, action)]),
  );
});

function mutationOf(types: TypeRegistry, object: ObjectModel, action: Action): OutputField {
  const { name, params, returns } = action;
  const prefix = `${object.typeName}_${pascalCase(name)}`;
  const args: InputFields = {};
  if (action.type === 'record') args.id = { type: required(GraphQLID) };
  if (params.size > 0) args.input = { type: inputType(types, `${prefix}Input`, [...params.values()]) };
  return {
    type: returns ? resultType(types, `${prefix}Result`, returns) : JsonScalar,
    description: docOf(action),
    args,
    resolve: mutationResolver((session, { id, input }, lookahead) => {
      const select = returns?.kind === 'record' ? selectionOf(returns.object, lookahead) : undefined;
      return runAction(session, object, { name, id, params: input, select });
    }),
  };
}

/** Every field is nullable, as in a record input, so that all validation errors are reported together. */
function inputType(types: TypeRegistry, name: string, params: readonly FieldSpec[]): GraphQLInputType {
  const fieldOf = (param: FieldSpec): InputFields[string] => ({
    type: valueType(types, name, param),
    description: describeInput(param, true),
    extensions: { scale: param.scale },
  });
  return types.input(name, () => Object.fromEntries(params.map((param) => [param.name, fieldOf(param)])));
}

function resultType(types: TypeRegistry, name: string, result: ActionResult): GraphQLOutputType {
  if (result.kind === 'value') return valueType(types, name, result.field);
  if (result.kind === 'record') {
    const record = recordType(types, result.object);
    return result.many ? listOf(record) : record;
  }
  const entryOf = (field: FieldSpec): [string, OutputField] => {
    const type = valueType(types, name, field);
    return [field.name, { type: field.required ? required(type) : type, description: docOf(field) }];
  };
  return types.object(name, () => Object.fromEntries(Array.from(result.fields.values(), entryOf)));
}
