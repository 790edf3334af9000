import { GraphQLID, GraphQLString } from 'graphql';
import { readOne } from '../../engine/read/read.js';
import { signIn } from '../../engine/sign-in.js';
import type { ObjectModel } from '../../model/object.js';
import type { SignIn } from '../../model/permissions.js';
import { idIs, recordsQuery } from '../../query/builders.js';
import { sessionOf } from '../context.js';
import { recordType, selectionOf } from '../record-fields.js';
import { listOf, type OutputField, required, type TypeRegistry } from '../types/registry.js';
import { DateTimeScalar, JsonScalar } from '../types/scalars.js';
import { queryResolver, type SchemaPart } from './resolvers.js';

const roles = { type: required(listOf(GraphQLString)) };

export const identityFields: SchemaPart = (types) => {
  const settings = types.catalog.signIn;
  const callerType = types.object('Gate_Caller', () => ({
    id: { type: GraphQLID, description: 'Null without a token.' },
    roles,
    claims: { type: required(JsonScalar), description: 'What rules can read as `$current_user.<claim>`.' },
    user_object: {
      type: GraphQLString,
      description: 'The object whose records sign in. Null when the gateway has no `signIn`.',
      resolve: () => settings?.object.name,
    },
    ...(settings && { user: userField(types, settings.object) }),
  }));
  const me: OutputField = {
    type: required(callerType),
    description: 'Who the gateway takes you for.',
    resolve: (_root, _args, context) => sessionOf(context).caller,
  };
  return { query: { me }, mutation: settings && { signIn: signInField(types, settings) } };
};

function userField(types: TypeRegistry, object: ObjectModel): OutputField {
  return {
    type: recordType(types, object),
    description: 'Your own record, if you may read it.',
    resolve: queryResolver((session, _args, lookahead) => {
      const { id } = session.caller;
      if (id === null || !session.rights.may(object, 'read')) return null;
      return readOne(session, { ...recordsQuery(object, idIs(object, id), selectionOf(object, lookahead)), limit: 1 });
    }),
  };
}

function signInField(types: TypeRegistry, settings: SignIn): OutputField {
  return {
    type: types.object('Gate_SignIn', () => ({
      token: { type: required(GraphQLString), description: 'Send it in the header `Authorization: Bearer <token>`.' },
      expires_at: { type: required(DateTimeScalar) },
      id: { type: required(GraphQLID) },
      roles,
    })),
    description: `Trades the ${settings.login.name} and the password of a ${settings.object.label} for a token.`,
    args: { login: { type: required(GraphQLString) }, password: { type: required(GraphQLString) } },
    resolve: queryResolver(async (session, { login, password }) => {
      const { expiresAt, ...user } = await signIn(session, settings, String(login), String(password));
      return { ...user, expires_at: expiresAt.toISOString() };
    }),
  };
}
