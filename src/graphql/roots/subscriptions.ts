import { GraphQLID } from 'graphql';
import { camelCase } from '../../model/names.js';
import type { ObjectModel } from '../../model/object.js';
import { recordsQuery } from '../../query/builders.js';
import { followDeletions, followRecords } from '../../subscriptions/feed.js';
import { sessionOf } from '../context.js';
import { recordType, selectionOf } from '../record-fields.js';
import { Lookahead } from '../request/lookahead.js';
import { whereOf } from '../request/queries.js';
import { assertResponseSize, mayRepeat } from '../response-size.js';
import { matchArguments } from '../types/filters.js';
import { type OutputField, type OutputFields, required, type TypeRegistry } from '../types/registry.js';
import { perObject, queryResolver } from './resolvers.js';

export const objectSubscriptions = perObject('subscription', subscriptionsOf);

const resolve: OutputField['resolve'] = (event, _args, context, info) => {
  if (event instanceof Error) throw event;
  if (mayRepeat(info)) assertResponseSize(event, Lookahead.root(sessionOf(context), info), context, info);
  return event;
};

function subscriptionsOf(types: TypeRegistry, object: ObjectModel): OutputFields {
  const name = camelCase(object.typeName);
  const records = (operation: 'create' | 'update'): OutputField => ({
    type: required(recordType(types, object)),
    description: `Each ${object.label} record that matches once it is ${operation}d.`,
    args: matchArguments(types, object),
    subscribe: queryResolver((session, args, lookahead) => {
      const query = recordsQuery(object, whereOf(object, lookahead, args), selectionOf(object, lookahead));
      return followRecords(session, operation, query);
    }),
    resolve,
  });
  return {
    [`${name}Created`]: records('create'),
    [`${name}Updated`]: records('update'),
    [`${name}Deleted`]: {
      type: required(GraphQLID),
      description: `The id of each ${object.label} record that is deleted.`,
      subscribe: queryResolver((session) => followDeletions(session, object)),
      resolve,
    },
  };
}
