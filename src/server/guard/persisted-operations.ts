import { createHash } from 'node:crypto';
import { GraphQLError } from 'graphql';
import type { Plugin } from 'graphql-yoga';
import { LRUCache } from 'lru-cache';
import { badInput } from '../../common/errors.js';
import { type Data, isData } from '../../common/values.js';
import type { App } from '../../metadata/load.js';

const LEARNED = { max: 1000, maxSize: 4_000_000, maxEntrySize: 100_000 };

function hashOf({ extensions }: Data): string | undefined {
  const hash = isData(extensions) && isData(extensions.persistedQuery) && extensions.persistedQuery.sha256Hash;
  return typeof hash === 'string' ? hash : undefined;
}

/** As Apollo, urql and Relay send the id. */
function idOf(params: Data): string | undefined {
  const id = hashOf(params) || params.documentId || params.doc_id;
  return typeof id === 'string' ? id : undefined;
}

/** On this message clients send the full text. If a CDN cached it, they would do so forever. */
const notFound = (): GraphQLError =>
  new GraphQLError('PersistedQueryNotFound', {
    extensions: { code: 'NOT_FOUND', http: { status: 200, headers: { 'cache-control': 'no-store' } } },
  });

/** The operations that a request may name by an id: those of the manifest, and automatic persisted queries. */
export class PersistedOperations {
  readonly #learned = new LRUCache<string, string>({ ...LEARNED, sizeCalculation: (text) => text.length });

  constructor(private readonly app: App) {}

  /** The text that a request sends, or else the one that it names. */
  textOf(params: Data): unknown {
    if (params.query) return params.query;
    const id = idOf(params);
    return id === undefined ? undefined : (this.app.persistedOperations.get(id) ?? this.#learned.get(id));
  }

  /** Keeps a text that came with its hash, unless an allow-list is on. */
  learn(params: Data): void {
    const [{ query }, hash, manifest] = [params, hashOf(params), this.app.config.persisted_operations];
    if (!query || typeof query !== 'string' || hash === undefined || manifest?.only) return;
    const bytes = Buffer.from(query);
    // Keeps a copy, since the text may be a slice of a large request.
    if (createHash('sha256').update(bytes).digest('hex') === hash.toLowerCase()) this.#learned.set(hash, String(bytes));
    // A manifest's ids need not be hashes, and a client with a newer manifest falls back on sending its text.
    else if (!manifest) {
      throw badInput('It is not the SHA-256 of "query".', ['extensions', 'persistedQuery', 'sha256Hash']);
    }
  }

  plugin(): Plugin {
    return {
      onParams: ({ params, setParams }) => {
        const given: Data = { ...params };
        this.learn(given);
        if (given.query || idOf(given) === undefined) return;
        const query = this.textOf(given);
        if (typeof query !== 'string') throw notFound();
        const { operationName, variables, extensions } = params;
        setParams({ query, operationName, variables, extensions });
      },
    };
  }
}
