// This folder decides whether to accept a request: origins, rate limits and persisted operations.

import type { IncomingMessage } from 'node:http';
import type { Plugin } from 'graphql-yoga';
import { rightsOf } from '../../access/rights.js';
import { GatewayError } from '../../common/errors.js';
import type { Runtime } from '../../engine/runtime.js';
import type { App } from '../../metadata/load.js';
import type { Caller } from '../../model/caller.js';
import type { CallerResolver } from '../identify.js';
import { Origins } from './origins.js';
import { PersistedOperations } from './persisted-operations.js';
import { RateLimiter } from './rate-limit.js';

/** How a request reached the gateway: `req` over Node's HTTP server, `address` over a socket, neither by `fetch`. */
export interface RequestOrigin {
  readonly req?: IncomingMessage;
  readonly address?: string;
}

/** "Did you mean" would reveal a schema whose introspection is restricted. */
const WITHOUT_SUGGESTIONS: Plugin = {
  onExecutionResult({ result }) {
    for (const error of (result && 'errors' in result && result.errors) || []) {
      const start = error.path ? -1 : error.message.lastIndexOf(' Did you mean ');
      if (start >= 0) error.message = error.message.slice(0, start);
    }
  },
};

/** Admits or refuses a caller's request, on every transport. */
export class Guard {
  readonly origins: Origins;
  readonly persisted: PersistedOperations;
  /** False when `admitOperation` would do nothing, so it need not be awaited. */
  readonly isOn: boolean;
  readonly #limiter?: RateLimiter;
  readonly #listed: ReadonlySet<unknown>;
  /** The direct path may hand a request on to Yoga after it was counted. */
  readonly #counted = new WeakSet<IncomingMessage>();

  constructor(
    private readonly app: App,
    { database }: Runtime,
    dev: boolean,
  ) {
    const { cors, rate_limit, persisted_operations } = app.config;
    this.origins = new Origins(cors, dev);
    this.persisted = new PersistedOperations(app);
    this.#limiter = rate_limit && new RateLimiter(rate_limit, database);
    this.#listed = new Set(app.persistedOperations.values());
    this.isOn = Boolean(rate_limit || persisted_operations?.only);
  }

  async admitOperation(caller: Caller, text: unknown, origin: RequestOrigin, request?: Request): Promise<void> {
    await this.#count(caller, origin, request);
    if (text && !this.#listed.has(text)) this.#assertMayRunAdHoc(caller);
  }

  /** Probes, metrics and the console's own files are not part of the API, and always pass. */
  async admitRoute(caller: Caller, path: string, origin: RequestOrigin, request: Request): Promise<void> {
    if (path.startsWith('/api/')) await this.#count(caller, origin, request);
    if (path.startsWith('/api/query')) this.#assertMayRunAdHoc(caller);
  }

  plugins(identify: CallerResolver): Plugin[] {
    const admission: Plugin = {
      onParams: async ({ params, request, context }) =>
        this.admitOperation(await identify(request), params?.query, context as RequestOrigin, request),
    };
    return [
      ...(this.isOn ? [admission] : []),
      this.persisted.plugin(),
      ...(this.app.config.introspection === true ? [] : [WITHOUT_SUGGESTIONS]),
    ];
  }

  async #count(caller: Caller, { req, address }: RequestOrigin, request?: Request): Promise<void> {
    if (!this.#limiter || (req && this.#counted.has(req))) return;
    const forwardedFor = request ? request.headers.get('x-forwarded-for') : req?.headers['x-forwarded-for']?.toString();
    await this.#limiter.count(caller, { address: address ?? req?.socket.remoteAddress, forwardedFor });
    if (req) this.#counted.add(req);
  }

  #assertMayRunAdHoc(caller: Caller): void {
    const settings = this.app.config.persisted_operations;
    if (!settings?.only || rightsOf(caller).has(settings.exempt_roles)) return;
    throw new GatewayError('FORBIDDEN', 'Only persisted operations are served: persisted_operations.only is true.');
  }
}
