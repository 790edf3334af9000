import { GraphQLInt, GraphQLString } from 'graphql';
import { runReport } from '../../reports/run-report.js';
import { runView } from '../../reports/run-view.js';
import { required } from '../types/registry.js';
import { JsonScalar } from '../types/scalars.js';
import { queryResolver, type SchemaPart, withoutNulls } from './resolvers.js';

const shared = {
  name: { type: required(GraphQLString) },
  parameters: { type: JsonScalar, description: 'By name.' },
  filters: { type: JsonScalar, description: 'Further conditions, in any dialect.' },
  limit: { type: GraphQLInt, description: 'How many records a page holds.' },
  after: { type: GraphQLString, description: 'The `nextCursor` of the page before.' },
};

export const reportFields: SchemaPart = () => ({
  query: {
    runView: {
      type: required(JsonScalar),
      description: 'A page of a saved view: `{ columns, items, pagination, totalCount }`.',
      args: {
        ...shared,
        before: { type: GraphQLString, description: 'The `previousCursor` of the page after.' },
        offset: { type: GraphQLInt },
        orderBy: { type: JsonScalar, description: "Replaces the view's order." },
      },
      resolve: queryResolver((session, args) => runView(session, String(args.name), withoutNulls(args))),
    },
    runReport: {
      type: required(JsonScalar),
      description: 'A saved report, with its `records`, grouped `rows`, `subtotals` and `totals`.',
      args: shared,
      resolve: queryResolver((session, args) => runReport(session, String(args.name), withoutNulls(args))),
    },
  },
});
