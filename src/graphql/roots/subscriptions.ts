import { GraphQLID } from 'graphql';
import { followDeletions, followRecords } from '../../live/feed.js';
import { camelCase } from '../../model/names.js';
import type { ObjectModel } from '../../model/object.js';
import { recordsQuery } from '../../query/builders.js';
import { sessionOf } from '../context.js';
import { recordType, selectionOf } from '../members.js';
import { Asked } from '../reading/asked.js';
import { filterOf } from '../reading/queries.js';
import { assertResponseSize, mayRepeat } from '../response-size.js';
import { matchArguments } from '../types/filters.js';
import { type OutputField, type OutputFields, required, type Types } from '../types/registry.js';
import { reading, type SchemaPart } from './root.js';

export const objectSubscriptions: SchemaPart = (types) => ({
  subscription: Object.assign(
    {},
    ...Array.from(types.catalog.objects.values(), (object) => subscriptionsOf(types, object)),
  ),
});

const resolve: OutputField['resolve'] = (event, _args, context, info) => {
  if (event instanceof Error) throw event;
  if (mayRepeat(info)) assertResponseSize(event, Asked.root(sessionOf(context), info), context, info);
  return event;
};

function subscriptionsOf(types: Types, object: ObjectModel): OutputFields {
  const name = camelCase(object.typeName);
  const records = (operation: 'create' | 'update'): OutputField => ({
    type: required(recordType(types, object)),
    description: `Each ${object.label} record that matches once it is ${operation}d.`,
    args: matchArguments(types, object),
    subscribe: reading((session, args, asked) =>
      followRecords(
        session,
        operation,
        recordsQuery(object, filterOf(object, asked, args), selectionOf(object, asked)),
      ),
    ),
    resolve,
  });
  return {
    [`${name}Created`]: records('create'),
    [`${name}Updated`]: records('update'),
    [`${name}Deleted`]: {
      type: required(GraphQLID),
      description: `The id of each ${object.label} record that is deleted.`,
      subscribe: reading((session) => followDeletions(session, object)),
      resolve,
    },
  };
}
