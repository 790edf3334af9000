import type { Session } from '../engine/session.js';
import type { App } from '../metadata/load.js';

export interface RouteCall {
  readonly request: Request;
  readonly url: URL;
  /** The decoded `:name` parts of the path. */
  readonly params: Readonly<Record<string, string>>;
  readonly session: Session;
  readonly app: App;
}

export interface Route {
  readonly method: 'GET' | 'POST';
  /** Such as `/api/query/:object`. */
  readonly path: string;
  /** Anything but a `Response` is sent as JSON. An error is sent as `{ error: { code, message } }`. */
  handle(call: RouteCall): unknown;
}
