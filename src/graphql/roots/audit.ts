import { GraphQLID, GraphQLInt, GraphQLString } from 'graphql';
import { searchAuditLog } from '../../engine/audit/search.js';
import { listOf, type OutputFields, required } from '../types/registry.js';
import { DateTimeScalar, JsonScalar } from '../types/scalars.js';
import { queryResolver, type SchemaPart, withoutNulls } from './resolvers.js';

const entryFields = (): OutputFields => ({
  id: { type: required(GraphQLID) },
  at: { type: required(DateTimeScalar) },
  event: { type: required(GraphQLString) },
  object: { type: required(GraphQLString) },
  record_id: { type: GraphQLID },
  user_id: { type: GraphQLID, description: 'Null for the system, and for a caller without a token.' },
  roles: { type: required(listOf(GraphQLString)) },
  changes: { type: JsonScalar, description: 'By field: `{ from, to }`, or `{ changed: true }`.' },
  details: { type: JsonScalar },
});

export const auditFields: SchemaPart = (types) => ({
  query: {
    auditLog: {
      type: required(listOf(types.object('Gate_AuditEntry', entryFields))),
      description: 'What happened to the objects that have `audit` on, newest first. For `admin`.',
      args: {
        object: { type: GraphQLString },
        record_id: { type: GraphQLID },
        user_id: { type: GraphQLID },
        event: { type: GraphQLString },
        since: { type: DateTimeScalar },
        before: { type: GraphQLID, description: 'For the next page: the id of the last entry.' },
        limit: { type: GraphQLInt },
      },
      resolve: queryResolver((session, args) => searchAuditLog(session, withoutNulls(args))),
    },
  },
});
