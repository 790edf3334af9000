import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { GatewayError, messageOf } from '../common/errors.js';
import type { Embed } from '../engine/read/vectors.js';
import type { Runtime } from '../engine/runtime.js';
import { checkVector } from '../fields/structured.js';
import type { SemanticSearch } from '../model/object.js';
import { embeddingHashOf } from '../model/search.js';
import { bisect, type Embedded, httpStatusOf, NoAnswer } from './isolate.js';

// OpenAI takes 8,192 tokens in one text and 300,000 in one request. No token is shorter than a byte.
const TEXT_BYTES = 8000;
const REQUEST_BYTES = 300_000;

const MAX_QUERIES = 500;
const MAX_PAUSE_MS = 600_000;
const TOO_MANY_REQUESTS = 429;

/** Truncates a text to a length that any model accepts. */
export function truncate(text: string): string {
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(TEXT_BYTES));
  return text.slice(0, read);
}

function retryAfterMs(error: unknown): number | undefined {
  const headers: unknown = Reflect.get(Object(error), 'headers');
  const header = headers instanceof Headers && headers.get('retry-after');
  if (httpStatusOf(error) !== TOO_MANY_REQUESTS || !header) return undefined;
  const ms = Number.isNaN(Number(header)) ? Date.parse(header) - Date.now() : Number(header) * 1000;
  return ms > 0 ? Math.min(ms, MAX_PAUSE_MS) : undefined;
}

function checkReply(reply: unknown, count: number, wanted: number | undefined): number[][] {
  const vectors = (Array.isArray(reply) ? reply : []).map((vector): unknown[] => Array.from(vector ?? []));
  if (vectors.length !== count) throw new Error(`The provider gave ${vectors.length} embeddings for ${count} texts.`);
  const dimension = wanted ?? Math.max(vectors[0]?.length ?? 1, 1);
  try {
    return vectors.map((vector) => checkVector(vector, { dimension }));
  } catch (error) {
    throw new Error(`Each embedding from the provider ${messageOf(error)}.`);
  }
}

/** Calls the provider within its limits, and validates its responses. */
export class Embedder {
  readonly #queries = new LRUCache<string, readonly number[]>({ max: MAX_QUERIES });
  #pausedUntil = 0;

  constructor(
    private readonly embed: Embed,
    private readonly runtime: Runtime,
  ) {}

  /** Tries only once, since a caller is waiting. Cached, because cursors need the same vector for the same text. */
  async ofQuery(search: SemanticSearch, text: string): Promise<readonly number[]> {
    const key = embeddingHashOf(search) + text;
    const known = this.#queries.get(key);
    if (known) return known;
    try {
      if (Date.now() < this.#pausedUntil) throw new Error('The provider has asked for a pause.');
      const [vector = []] = await this.#call(search, [truncate(text)]);
      this.#queries.set(key, vector);
      return vector;
    } catch (err) {
      this.runtime.logger.error({ err }, `A search could not be embedded: ${messageOf(err)}`);
      throw new GatewayError('UNAVAILABLE', 'The embedding provider failed. Try again, or search by full text.');
    }
  }

  /** Splits the items so that each batch fits one request. */
  *batches<T extends { readonly text: string }>(items: readonly T[]): Generator<T[]> {
    let [batch, bytes]: [T[], number] = [[], 0];
    for (const item of items) {
      const size = Buffer.byteLength(item.text);
      if (batch.length === this.runtime.config.search.batch_size || bytes + size > REQUEST_BYTES) {
        yield batch;
        [batch, bytes] = [[], 0];
      }
      batch.push(item);
      bytes += size;
    }
    if (batch.length > 0) yield batch;
  }

  ofRecords(search: SemanticSearch, texts: string[], signal: AbortSignal): Promise<Embedded[]> {
    const call = (some: string[]): Promise<number[][]> =>
      this.#callOrWait(search, some, signal).catch((error: unknown) => {
        throw signal.aborted ? new NoAnswer('The gateway is stopping.') : error;
      });
    return bisect(call, texts);
  }

  /** Waits as long as `Retry-After` says. Any other failure is left to the job's back-off. */
  async #callOrWait(search: SemanticSearch, texts: string[], signal: AbortSignal): Promise<number[][]> {
    for (;;) {
      while (Date.now() < this.#pausedUntil) await sleep(this.#pausedUntil - Date.now(), undefined, { signal });
      try {
        return await this.#call(search, texts, signal);
      } catch (error) {
        if (retryAfterMs(error) === undefined) throw error;
      }
    }
  }

  async #call({ model, target }: SemanticSearch, texts: string[], stop?: AbortSignal): Promise<number[][]> {
    stop?.throwIfAborted();
    const ms = this.runtime.config.search.timeout_ms;
    const controller = new AbortController();
    const { signal } = controller;
    const stopped = (): void => controller.abort(stop?.reason);
    const timer = setTimeout(() => controller.abort(new NoAnswer(`The provider did not answer in ${ms} ms.`)), ms);
    stop?.addEventListener('abort', stopped);
    // An `embed` function may ignore its signal.
    const aborted = new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
    try {
      const dimensions = target?.dimension;
      const reply = await Promise.race([aborted, this.embed([...texts], { model, dimensions, signal })]);
      return checkReply(reply, texts.length, dimensions);
    } catch (error) {
      this.#pausedUntil = Math.max(this.#pausedUntil, Date.now() + (retryAfterMs(error) ?? 0));
      throw error;
    } finally {
      clearTimeout(timer);
      stop?.removeEventListener('abort', stopped);
    }
  }
}
