import type { IncomingMessage } from 'node:http';
import { usePersistedOperations } from '@graphql-yoga/plugin-persisted-operations';
import type { GraphQLParams, Plugin } from 'graphql-yoga';
import { rightsOf } from '../../access/rights.js';
import { badInput, GatewayError } from '../../common/errors.js';
import { type Data, isData } from '../../common/values.js';
import type { Runtime } from '../../engine/runtime.js';
import type { App } from '../../metadata/load.js';
import type { Caller } from '../../model/caller.js';
import type { Identify } from '../identify.js';
import { Origins } from './origins.js';
import { type Peer, RateLimiter } from './rate-limit.js';

/** How a request reached the gateway: `req` over Node's HTTP server, `address` over a socket, neither by `fetch`. */
export interface Arrival {
  readonly req?: IncomingMessage;
  readonly address?: string;
}

/** As Apollo, urql and Relay send it. */
function persistedIdOf({ extensions, documentId, doc_id }: Data): string | null {
  const hash = isData(extensions) && isData(extensions.persistedQuery) && extensions.persistedQuery.sha256Hash;
  const id = hash || documentId || doc_id;
  return typeof id === 'string' ? id : null;
}

/** Suggestions would spell out a schema that may not be read. */
const WITHOUT_SUGGESTIONS: Plugin = {
  onExecutionResult({ result }) {
    for (const error of (result && 'errors' in result && result.errors) || []) {
      const start = error.path ? -1 : error.message.lastIndexOf(' Did you mean ');
      if (start >= 0) error.message = error.message.slice(0, start);
    }
  },
};

/** Decides for every door whether a caller's request is taken at all. */
export class Guard {
  readonly origins: Origins;
  /** False when `admit` would do nothing, so that it need not be awaited. */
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
    this.#limiter = rate_limit && new RateLimiter(rate_limit, database);
    this.#listed = new Set(app.persistedOperations.values());
    this.isOn = Boolean(rate_limit || persisted_operations?.only);
  }

  /** The text that a request sends, or else the one that it names. */
  textOf(params: Data): unknown {
    return params.query || this.app.persistedOperations.get(persistedIdOf(params) ?? '');
  }

  async admitOperation(caller: Caller, text: unknown, arrival: Arrival, request?: Request): Promise<void> {
    await this.#count(caller, arrival, request);
    if (text && !this.#listed.has(text)) this.#assertMayAskAnything(caller);
  }

  /** Probes, metrics and the console's own files are not part of the API, and always pass. */
  async admitRoute(caller: Caller, path: string, arrival: Arrival, request: Request): Promise<void> {
    if (path.startsWith('/api/')) await this.#count(caller, arrival, request);
    if (path.startsWith('/api/query')) this.#assertMayAskAnything(caller);
  }

  plugins(identify: Identify): Plugin[] {
    const admission: Plugin = {
      onParams: async ({ params, request, context }) =>
        this.admitOperation(await identify(request), params?.query, context as Arrival, request),
    };
    const { persisted_operations, introspection } = this.app.config;
    return [
      ...(this.isOn ? [admission] : []),
      ...(persisted_operations ? [this.#lookUp()] : []),
      ...(introspection === true ? [] : [WITHOUT_SUGGESTIONS]),
    ];
  }

  #lookUp(): Plugin {
    return usePersistedOperations({
      allowArbitraryOperations: true,
      extractPersistedOperationId: (params: GraphQLParams) => persistedIdOf({ ...params }),
      getPersistedOperation: (id) => this.app.persistedOperations.get(id) ?? null,
      customErrors: {
        // Clients know this message, and then send the text.
        notFound: { message: 'PersistedQueryNotFound', extensions: { code: 'NOT_FOUND' } },
        keyNotFound: () => badInput('Send "query", or the id of a persisted operation.'),
      },
    });
  }

  async #count(caller: Caller, { req, address }: Arrival, request?: Request): Promise<void> {
    if (!this.#limiter || (req && this.#counted.has(req))) return;
    const forwardedFor = request ? request.headers.get('x-forwarded-for') : req?.headers['x-forwarded-for']?.toString();
    const peer: Peer = { address: address ?? req?.socket.remoteAddress, forwardedFor };
    await this.#limiter.count(caller, peer);
    if (req) this.#counted.add(req);
  }

  #assertMayAskAnything(caller: Caller): void {
    const settings = this.app.config.persisted_operations;
    if (!settings?.only || rightsOf(caller).has(settings.exempt_roles)) return;
    throw new GatewayError('FORBIDDEN', 'Only persisted operations are served: persisted_operations.only is true.');
  }
}
