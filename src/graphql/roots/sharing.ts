import { GraphQLBoolean, GraphQLID, GraphQLString } from 'graphql';
import type { ShareOptions } from '../../engine/sharing.js';
import { required } from '../types/registry.js';
import { type SchemaPart, transactionalResolver } from './resolvers.js';

const share = {
  object: { type: required(GraphQLString) },
  record_id: { type: required(GraphQLID) },
  user_id: { type: required(GraphQLID) },
};

export const sharingFields: SchemaPart = () => ({
  mutation: {
    shareRecord: {
      type: GraphQLBoolean,
      description: 'Lets one user read a record, and if asked update or delete it. Needs a manual sharing rule.',
      args: { ...share, update: { type: GraphQLBoolean }, delete: { type: GraphQLBoolean } },
      resolve: transactionalResolver(async (session, { object, record_id, user_id, ...options }) => {
        const records = session.runtime.contextOf(session).object(String(object));
        await records.share(String(record_id), String(user_id), options as ShareOptions);
        return true;
      }),
    },
    unshareRecord: {
      type: GraphQLBoolean,
      description: 'Takes a share back. False when there was none.',
      args: share,
      resolve: transactionalResolver((session, { object, record_id, user_id }) =>
        session.runtime.contextOf(session).object(String(object)).unshare(String(record_id), String(user_id)),
      ),
    },
  },
});
