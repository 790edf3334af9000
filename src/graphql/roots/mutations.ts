import { GraphQLBoolean, GraphQLID, GraphQLInt, Kind } from 'graphql';
import { badInput } from '../../common/errors.js';
import { type Data, isData } from '../../common/values.js';
import type { Session } from '../../engine/session.js';
import { bulkFilter, recordInputs } from '../../engine/write/bulk.js';
import type { RecordInput, WrittenRecord } from '../../engine/write/change.js';
import { createRecords } from '../../engine/write/create.js';
import { createOne } from '../../engine/write/create-one.js';
import { deleteById, deleteMatching } from '../../engine/write/delete.js';
import { readBack } from '../../engine/write/read-back.js';
import type { TargetConditions } from '../../engine/write/targets.js';
import { updateById, updateMatching } from '../../engine/write/update.js';
import { uniqueKeysOf, upsertRecords } from '../../engine/write/upsert.js';
import { allOf, type Predicate } from '../../model/expression.js';
import type { ObjectModel } from '../../model/object.js';
import { namesFor } from '../names.js';
import { recordType, selectionOf } from '../record-fields.js';
import { recordInput } from '../request/input.js';
import { type Lookahead, variablesIn } from '../request/lookahead.js';
import { conditionsOf } from '../request/where.js';
import { filterType, matchArguments } from '../types/filters.js';
import { createInputType, updateInputType } from '../types/inputs.js';
import { listOf, type OutputField, type OutputFields, required, type TypeRegistry } from '../types/registry.js';
import { mutationResolver, perObject, transactionalResolver } from './resolvers.js';

export const objectMutations = perObject('mutation', mutationsOf);

type Write = (session: Session, args: Data, lookahead: Lookahead) => Promise<readonly WrittenRecord[]>;

function mutationsOf(types: TypeRegistry, object: ObjectModel): OutputFields {
  const name = object.typeName;
  const record = recordType(types, object);
  const id = { type: required(GraphQLID) };
  const [created, updated] = [createInputType(types, object), updateInputType(types, object)];
  const bulk = { ...matchArguments(types, object), all: { type: GraphQLBoolean, description: 'Reach every record.' } };
  const expect = {
    type: filterType(types, object),
    description: 'What the stored record must match once it is locked. Otherwise the answer is `CONFLICT`.',
  };
  const one = (input: unknown): RecordInput => ({ input: recordInput(object, input), path: [] });
  /** The selection is parsed first, so that an error in it stops the write before any hook runs. */
  const returning = (write: Write, many = false): OutputField['resolve'] =>
    transactionalResolver(async (session, args, lookahead) => {
      const select = selectionOf(object, lookahead);
      const records = await readBack(session, object, await write(session, args, lookahead), select);
      return many ? records.filter(isData) : records[0];
    });
  return {
    [`create${name}`]: {
      type: record,
      args: { input: { type: required(created) } },
      resolve: mutationResolver((session, { input }, lookahead) =>
        createOne(session, object, one(input), selectionOf(object, lookahead)),
      ),
    },
    [`createMany${name}`]: {
      type: listOf(record),
      args: { input: { type: required(listOf(created)) } },
      resolve: returning((session, args) => {
        const inputs = recordInputs(session, args.input).map(({ input, path }) => ({
          input: recordInput(object, input, path),
          path,
        }));
        return createRecords(session, object, inputs);
      }, true),
    },
    [`update${name}`]: {
      type: record,
      args: { id, input: { type: required(updated) }, expect },
      resolve: returning((session, args, lookahead) =>
        updateById(session, object, [{ id: args.id, ...one(args.input) }], expectation(object, args, lookahead)),
      ),
    },
    [`updateMany${name}`]: {
      type: GraphQLInt,
      description: 'Gives the number of records changed.',
      args: { ...bulk, input: { type: required(updated) } },
      resolve: transactionalResolver((session, args, lookahead) =>
        updateMatching(session, object, strictFilter(object, args, lookahead), recordInput(object, args.input)),
      ),
    },
    [`delete${name}`]: {
      type: GraphQLID,
      args: { id, expect },
      resolve: transactionalResolver(
        async (session, args, lookahead) =>
          (await deleteById(session, object, [args.id], expectation(object, args, lookahead)))[0],
      ),
    },
    [`deleteMany${name}`]: {
      type: GraphQLInt,
      description: 'Gives the number of records deleted.',
      args: bulk,
      resolve: transactionalResolver((session, args, lookahead) =>
        deleteMatching(session, object, strictFilter(object, args, lookahead)),
      ),
    },
    [`upsert${name}`]: {
      type: record,
      description: "Updates the record that has the input's values in the fields `on`, or else creates it.",
      args: {
        on: { type: required(listOf(types.names(`${name}UniqueField`, namesFor(uniqueKeysOf(object).flat())))) },
        input: { type: required(created) },
      },
      resolve: returning((session, { on, input }) =>
        upsertRecords(session, object, [on].flat().map(String), [one(input)]),
      ),
    },
  };
}

/** An absent variable would leave no trace in the coerced filter, and widen the write. */
function refuseAbsentVariables({ nodes, request }: Lookahead, argument: string, what: string, optional: boolean): void {
  const value = nodes[0]?.arguments?.find(({ name }) => name.value === argument)?.value;
  if (!value || (value.kind === Kind.VARIABLE && optional)) return;
  const missing = variablesIn(value).find((name) => !Object.hasOwn(request.variableValues, name));
  if (missing) throw badInput(`The variable $${missing} is missing, and ${what} drops no condition.`, [argument]);
}

function expectation(object: ObjectModel, { expect }: Data, lookahead: Lookahead): TargetConditions {
  refuseAbsentVariables(lookahead, 'expect', '"expect"', true);
  if (!isData(expect)) return {};
  return { expect: allOf(conditionsOf(lookahead.request.session, object, { where: expect }, { path: ['expect'] })) };
}

function strictFilter(object: ObjectModel, args: Data, lookahead: Lookahead): Predicate {
  for (const name of ['where', 'filters']) refuseAbsentVariables(lookahead, name, 'a bulk write', args.all === true);
  const where =
    args.all === true && isData(args.where) && Object.keys(args.where).length === 0 ? undefined : args.where;
  return bulkFilter(conditionsOf(lookahead.request.session, object, { ...args, where }, { strict: true }), args.all);
}
