import { GraphQLID, GraphQLInt } from 'graphql';
import { read, readOne, readTotals } from '../../engine/read/read.js';
import { recordId } from '../../engine/write/targets.js';
import { camelCase } from '../../model/names.js';
import type { ObjectModel } from '../../model/object.js';
import { countQuery, idIs, recordsQuery } from '../../query/builders.js';
import { recordType, selectionOf } from '../members.js';
import { connectionQuery, filterOf, listQuery, totalsQuery } from '../reading/queries.js';
import { connectionType } from '../types/connection.js';
import { connectionArguments, listArguments, matchArguments } from '../types/filters.js';
import { listOf, type OutputFields, required, type Types } from '../types/registry.js';
import { aggregateType, groupByType, groupResultType } from '../types/totals.js';
import { reading, type SchemaPart } from './root.js';

export const objectQueries: SchemaPart = (types) => ({
  query: Object.assign({}, ...Array.from(types.catalog.objects.values(), (object) => queriesOf(types, object))),
});

function queriesOf(types: Types, object: ObjectModel): OutputFields {
  const name = camelCase(object.typeName);
  const record = recordType(types, object);
  const { label } = object;
  return {
    [name]: {
      type: record,
      description: `One ${label} record, or null.`,
      args: { id: { type: required(GraphQLID) } },
      resolve: reading((session, { id }, asked) => {
        const query = recordsQuery(object, idIs(object, recordId(object, id)), selectionOf(object, asked));
        return readOne(session, { ...query, limit: 1 });
      }),
    },
    [`${name}List`]: {
      type: required(listOf(record)),
      description: `${label} records, by limit and offset.`,
      args: listArguments(types, object),
      resolve: reading((session, args, asked) => read(session, listQuery(object, asked, args, selectionOf))),
    },
    [`${name}Connection`]: {
      type: required(connectionType(types, record)),
      description: `${label} records, by cursor.`,
      args: connectionArguments(types, object),
      resolve: reading((session, args, asked) => read(session, connectionQuery(object, asked, args, selectionOf))),
    },
    [`${name}Count`]: {
      type: required(GraphQLInt),
      args: matchArguments(types, object),
      resolve: reading(async (session, args, asked) => {
        const [totals] = await readTotals(session, countQuery(object, filterOf(object, asked, args)));
        return totals?.count;
      }),
    },
    [`${name}Aggregate`]: {
      type: required(aggregateType(types, object)),
      args: matchArguments(types, object),
      resolve: reading((session, args, asked) => read(session, totalsQuery(object, asked, args))),
    },
    [`${name}Groups`]: {
      type: required(listOf(groupResultType(types, object))),
      description: 'Aggregates for each group, sorted by key.',
      args: { by: { type: required(listOf(groupByType(types, object))) }, ...matchArguments(types, object) },
      resolve: reading((session, args, asked) => readTotals(session, totalsQuery(object, asked, args))),
    },
  };
}
