import { GraphQLID, GraphQLInt } from 'graphql';
import { read, readOne, readTotals } from '../../engine/read/read.js';
import { recordId } from '../../engine/write/targets.js';
import { camelCase } from '../../model/names.js';
import type { ObjectModel } from '../../model/object.js';
import { countQuery, idIs, recordsQuery } from '../../query/builders.js';
import { recordType, selectionOf } from '../record-fields.js';
import { aggregateQuery, connectionQuery, listQuery, whereOf } from '../request/queries.js';
import { connectionType } from '../types/connection.js';
import { connectionArguments, listArguments, matchArguments } from '../types/filters.js';
import { listOf, type OutputFields, required, type TypeRegistry } from '../types/registry.js';
import { aggregateType, groupByType, groupResultType } from '../types/totals.js';
import { perObject, queryResolver } from './resolvers.js';

export const objectQueries = perObject('query', queriesOf);

function queriesOf(types: TypeRegistry, object: ObjectModel): OutputFields {
  const name = camelCase(object.typeName);
  const record = recordType(types, object);
  const { label } = object;
  return {
    [name]: {
      type: record,
      description: `One ${label} record, or null.`,
      args: { id: { type: required(GraphQLID) } },
      resolve: queryResolver((session, { id }, lookahead) => {
        const query = recordsQuery(object, idIs(object, recordId(object, id)), selectionOf(object, lookahead));
        return readOne(session, { ...query, limit: 1 });
      }),
    },
    [`${name}List`]: {
      type: required(listOf(record)),
      description: `${label} records, by limit and offset.`,
      args: listArguments(types, object),
      resolve: queryResolver((session, args, lookahead) =>
        read(session, listQuery(object, lookahead, args, selectionOf)),
      ),
    },
    [`${name}Connection`]: {
      type: required(connectionType(types, record)),
      description: `${label} records, by cursor.`,
      args: connectionArguments(types, object),
      resolve: queryResolver((session, args, lookahead) =>
        read(session, connectionQuery(object, lookahead, args, selectionOf)),
      ),
    },
    [`${name}Count`]: {
      type: required(GraphQLInt),
      args: matchArguments(types, object),
      resolve: queryResolver(async (session, args, lookahead) => {
        const [totals] = await readTotals(session, countQuery(object, whereOf(object, lookahead, args)));
        return totals?.count;
      }),
    },
    [`${name}Aggregate`]: {
      type: required(aggregateType(types, object)),
      args: matchArguments(types, object),
      resolve: queryResolver((session, args, lookahead) => read(session, aggregateQuery(object, lookahead, args))),
    },
    [`${name}Groups`]: {
      type: required(listOf(groupResultType(types, object))),
      description: 'Aggregates for each group, sorted by key.',
      args: { by: { type: required(listOf(groupByType(types, object))) }, ...matchArguments(types, object) },
      resolve: queryResolver((session, args, lookahead) =>
        readTotals(session, aggregateQuery(object, lookahead, args)),
      ),
    },
  };
}
