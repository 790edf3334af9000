import type { GraphQLSchema } from 'graphql';
import type { Session } from '../engine/session.js';
import type { Editable } from './metadata/save.js';

export interface RouteCall {
  readonly request: Request;
  readonly url: URL;
  /** The decoded `:name` parts of the path. */
  readonly params: Readonly<Record<string, string>>;
  readonly session: Session;
  readonly schema: GraphQLSchema;
  /** Absent unless metadata may be changed over HTTP. */
  readonly editable?: Editable;
}

export interface Route {
  readonly method: 'GET' | 'POST';
  /** Such as `/api/query/:object`. A final `*` matches any number of segments. */
  readonly path: string;
  /** Anything but a `Response` is sent as JSON. An error is sent as `{ error: { code, message } }`. */
  handle(call: RouteCall): unknown;
}
