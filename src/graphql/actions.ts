import { GraphQLID, type GraphQLOutputType } from 'graphql';
import { runAction } from '../engine/actions/run.js';
import type { FieldSpec } from '../fields/spec.js';
import { camelCase, pascalCase } from '../model/names.js';
import type { Action, ActionResult, ObjectModel } from '../model/object.js';
import { recordType, selectionOf } from './record-fields.js';
import { mutationResolver, type SchemaPart } from './roots/resolvers.js';
import { describeInput } from './types/inputs.js';
import { type InputFields, listOf, type OutputField, required, type TypeRegistry } from './types/registry.js';
import { JsonScalar } from './types/scalars.js';
import { describe, valueType } from './types/values.js';

export const actionMutations: SchemaPart = (types) => ({
  mutation: Object.fromEntries(
    [...types.catalog.objects.values()].flatMap((object) =>
      [...object.actions.values()]
        .filter(({ internal }) => !internal)
        .map((action) => [camelCase(object.typeName) + pascalCase(action.name), mutationOf(types, object, action)]),
    ),
  ),
});

function mutationOf(types: TypeRegistry, object: ObjectModel, action: Action): OutputField {
  const { name, params, returns } = action;
  const prefix = `${object.typeName}_${pascalCase(name)}`;
  const args: InputFields = {};
  if (action.type === 'record') args.id = { type: required(GraphQLID) };
  if (params.size > 0) args.input = { type: inputType(types, `${prefix}Input`, [...params.values()]) };
  return {
    type: returns ? resultType(types, `${prefix}Result`, returns) : JsonScalar,
    description: describe(action),
    args,
    resolve: mutationResolver((session, { id, input }, lookahead) => {
      const select = returns?.kind === 'record' ? selectionOf(returns.object, lookahead) : undefined;
      return runAction(session, object, { name, id, params: input, select });
    }),
  };
}

/** As for a record, nothing is non-null, so that all faults come together. */
function inputType(types: TypeRegistry, name: string, params: readonly FieldSpec[]): InputFields[string]['type'] {
  const entryOf = (param: FieldSpec): [string, InputFields[string]] => [
    param.name,
    {
      type: valueType(types, name, param),
      description: describeInput(param, true),
      extensions: { scale: param.scale },
    },
  ];
  return types.input(name, () => Object.fromEntries(params.map(entryOf)));
}

function resultType(types: TypeRegistry, name: string, result: ActionResult): GraphQLOutputType {
  if (result.kind === 'value') return valueType(types, name, result.field);
  if (result.kind === 'record') {
    const record = recordType(types, result.object);
    return result.many ? listOf(record) : record;
  }
  const entryOf = (field: FieldSpec): [string, OutputField] => {
    const type = valueType(types, name, field);
    return [field.name, { type: field.required ? required(type) : type, description: describe(field) }];
  };
  return types.object(name, () => Object.fromEntries(Array.from(result.fields.values(), entryOf)));
}
