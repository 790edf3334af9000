import {
  GraphQLList,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  GraphQLScalarType,
  type GraphQLSchema,
  GraphQLString,
  GraphQLUnionType,
} from 'graphql';
import { badInput } from '../../common/errors.js';
import { limitExceeded } from '../../common/limits.js';
import { type Data, groupBy, isData, memoize, quote } from '../../common/values.js';
import { readRecords } from '../../engine/read/read.js';
import { inRepeatableRead, inSnapshot, type Session } from '../../engine/session.js';
import { recordId } from '../../engine/write/targets.js';
import { fieldIn, fieldValue } from '../../model/expression.js';
import type { ObjectModel } from '../../model/object.js';
import { recordsQuery, selectValue } from '../../query/builders.js';
import { type GraphqlContext, sessionOf } from '../context.js';
import { objectsByType } from '../names.js';
import { recordType, selectionOf } from '../record-fields.js';
import { lookaheadAs } from '../request/lookahead.js';
import { assertResponseSize } from '../response-size.js';
import { type Subgraph, subgraphSdl } from '../subgraph/sdl.js';
import { listOf, type OutputFields, required, type TypeRegistry } from '../types/registry.js';
import { lookaheadOf, type RootFields } from './resolvers.js';

/** No field can have this name. */
const ENTITY_ID = 'entity.id';

const AnyScalar = new GraphQLScalarType({ name: '_Any' });

/** Makes the schema an Apollo Federation subgraph, in which every object is an entity with the key `id`. */
export function federationFields(types: TypeRegistry, subgraph: Subgraph): RootFields {
  const sdlOf = memoize((schema: GraphQLSchema) => subgraphSdl(schema, subgraph));
  const objects = objectsByType(types.catalog);
  const service = types.object('_Service', () => ({ sdl: { type: required(GraphQLString) } }));
  const entity = new GraphQLUnionType({
    name: '_Entity',
    types: () => Array.from(objects.values(), (object) => recordType(types, object)),
  });
  const query: OutputFields = {
    _service: { type: required(service), resolve: (_root, _args, _context, { schema }) => ({ sdl: sdlOf(schema) }) },
  };
  if (objects.size > 0) {
    query._entities = {
      type: required(new GraphQLList(entity)),
      args: { representations: { type: required(listOf(AnyScalar)) } },
      resolve: (_root, args, context, info) => entities(objects, args.representations as unknown[], context, info),
    };
  }
  return { query };
}

/** Reads each type once. A missing or hidden record is null, and an error affects only its own entries. */
async function entities(
  objects: ReadonlyMap<string, ObjectModel>,
  representations: readonly unknown[],
  context: GraphqlContext,
  info: GraphQLResolveInfo,
): Promise<unknown[]> {
  const session = sessionOf(context);
  const { limits } = session.runtime;
  const root = lookaheadOf(session, info);
  if (representations.length > limits.response_records)
    throw limitExceeded(limits, 'response_records', 'The response would hold too many records');
  const results: unknown[] = representations.map(() => null);
  const wanted = representations.flatMap((given, index) => {
    const { __typename: name, id }: Data = isData(given) ? given : {};
    try {
      const object = objects.get(String(name));
      if (!object) throw badInput(`${quote(name)} is not an entity of this subgraph.`, ['representations', index]);
      return { object, id: recordId(object, id), index };
    } catch (error) {
      results[index] = error;
      return [];
    }
  });
  const byObject = [...groupBy(wanted, ({ object }) => object)];
  async function readType(reader: Session, object: ObjectModel, items: typeof wanted): Promise<void> {
    const lookahead = lookaheadAs(root, info.schema.getType(object.typeName) as GraphQLObjectType, info);
    const select = [...selectionOf(object, lookahead), selectValue(ENTITY_ID, fieldValue(object.id))];
    const query = recordsQuery(object, fieldIn(object.id, [...new Set(items.map(({ id }) => id))]), select);
    const found = await readRecords(reader, query).catch((error: Error) => error);
    const records = found instanceof Error ? [] : found;
    const byId = new Map(records.map((row) => [String(row[ENTITY_ID]), { ...row, __typename: object.typeName }]));
    for (const { id, index } of items) results[index] = found instanceof Error ? found : (byId.get(id) ?? null);
    const returned = items.map(({ id }) => byId.get(id));
    assertResponseSize(returned, lookahead, context, info);
  }
  const readAll = (reader: Session): Promise<unknown> =>
    Promise.all(byObject.map((group) => readType(reader, ...group)));
  const together = session.runtime.hooks.onReads ? inRepeatableRead : inSnapshot;
  await (byObject.length > 1 ? together(session, readAll) : readAll(session));
  return results;
}
