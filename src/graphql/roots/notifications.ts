import { GraphQLBoolean, GraphQLID, GraphQLInt, GraphQLString } from 'graphql';
import { listNotifications, markNotificationsRead } from '../../notifications/inbox.js';
import { listOf, required } from '../types/registry.js';
import { DateTimeScalar } from '../types/scalars.js';
import { queryResolver, type SchemaPart, transactionalResolver } from './resolvers.js';

export const newestArgs = {
  limit: { type: GraphQLInt },
  before: { type: GraphQLID, description: 'For the next page: the id of the last item.' },
};

export const notificationFields: SchemaPart = (types) => {
  const notification = types.object('Gate_Notification', () => ({
    id: { type: required(GraphQLID) },
    subject: { type: required(GraphQLString) },
    body: { type: GraphQLString, description: 'Plain text.' },
    object: { type: GraphQLString },
    record_id: { type: GraphQLID },
    read: { type: required(GraphQLBoolean) },
    created_at: { type: required(DateTimeScalar) },
  }));
  return {
    query: {
      myNotifications: {
        type: required(listOf(notification)),
        description: 'What was sent to the caller or to one of their roles, newest first.',
        args: { unread: { type: GraphQLBoolean }, ...newestArgs },
        resolve: queryResolver(listNotifications),
      },
    },
    mutation: {
      markNotificationsRead: {
        type: GraphQLInt,
        description: 'Marks these as read for the caller, or all without `ids`. Gives how many were unread.',
        args: { ids: { type: listOf(GraphQLID) } },
        resolve: transactionalResolver(markNotificationsRead),
      },
    },
  };
};
