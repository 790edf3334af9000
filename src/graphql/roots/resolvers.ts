// This folder defines the root fields, with one file for each feature.

import type { GraphQLResolveInfo } from 'graphql';
import { badInput } from '../../common/errors.js';
import type { Data } from '../../common/values.js';
import { inTransaction, openTransactionOf, type Session } from '../../engine/session.js';
import { inWriteTransaction } from '../../engine/write/transaction.js';
import type { ObjectModel } from '../../model/object.js';
import { isAtomic } from '../atomic.js';
import { sessionOf } from '../context.js';
import { assertOperationSize } from '../operation-size.js';
import { Lookahead } from '../request/lookahead.js';
import { assertResponseSize, mayRepeat } from '../response-size.js';
import type { OutputField, OutputFields, TypeRegistry } from '../types/registry.js';

/** The root fields that one feature adds to the schema. */
export interface RootFields {
  readonly query?: OutputFields;
  readonly mutation?: OutputFields;
  readonly subscription?: OutputFields;
}

export type SchemaPart = (types: TypeRegistry) => RootFields;

type ObjectRoots = (types: TypeRegistry, object: ObjectModel) => OutputFields;
type RootResolver = (session: Session, args: Data, lookahead: Lookahead) => unknown;

/** Collects the root fields of every object. */
export function perObject(kind: keyof RootFields, fieldsOf: ObjectRoots): SchemaPart {
  return (types) => ({
    [kind]: Object.assign({}, ...Array.from(types.catalog.objects.values(), (object) => fieldsOf(types, object))),
  });
}

export const withoutNulls = (args: Data): Data =>
  Object.fromEntries(Object.entries(args).filter(([, value]) => value !== null));

export function lookaheadOf(session: Session, info: GraphQLResolveInfo): Lookahead {
  // The server checks this before validation, but the schema may run in another server.
  assertOperationSize(info.operation, info.fragments, session.runtime.limits);
  return Lookahead.root(session, info);
}

/** Refuses a result that aliases would make too large. */
function withSizeLimit(resolve: RootResolver, context: unknown, info: GraphQLResolveInfo): RootResolver {
  if (!mayRepeat(info)) return resolve;
  return async (session, args, lookahead) => {
    const value = await resolve(session, args, lookahead);
    if (!(value instanceof Object && Symbol.asyncIterator in value))
      assertResponseSize(value, lookahead, context, info);
    return value;
  };
}

export function queryResolver(resolve: RootResolver): OutputField['resolve'] {
  return (_root, args, context, info) => {
    const session = sessionOf(context);
    return withSizeLimit(resolve, context, info)(session, args, lookaheadOf(session, info));
  };
}

/** Runs the field, with its nested writes and hooks, in one transaction. */
export const transactionalResolver = (resolve: RootResolver): OutputField['resolve'] =>
  mutationResolver((outer, args, lookahead) =>
    inWriteTransaction(outer, async (session) => resolve(session, args, lookahead)),
  );

/** For a mutation field that opens its transaction itself. */
export function mutationResolver(resolve: RootResolver): OutputField['resolve'] {
  return (_root, args, context, info) => {
    const outer = sessionOf(context);
    if (isAtomic(info.operation) && !openTransactionOf(outer)) {
      throw badInput("@atomic needs the gateway's own server, or a context from context.transaction().");
    }
    const lookahead = lookaheadOf(outer, info);
    if (!mayRepeat(info)) return resolve(outer, args, lookahead);
    // The write is rolled back if its result is too large to send.
    return inTransaction(outer, async (session) => withSizeLimit(resolve, context, info)(session, args, lookahead));
  };
}
