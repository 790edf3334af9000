import { createSourceEventStream, type ExecutionArgs, type ExecutionResult, GraphQLError } from 'graphql';
import { isAsyncIterable, type Plugin } from 'graphql-yoga';
import { GatewayError } from '../common/errors.js';
import type { StopReason } from '../engine/feature.js';
import { assertNotRevoked, isRevocable } from '../engine/revocation.js';
import type { Session } from '../engine/session.js';
import { sessionOf } from '../graphql/context.js';
import { checkOperation, executeOperation } from '../graphql/execute.js';
import { stopError } from '../subscriptions/feed.js';
import { withExactNumbers } from './responses.js';
import { inFlight } from './telemetry/metrics.js';

const MAX_TIMER_MS = 2 ** 31 - 1;
const TOKEN_CHECK_MS = 1000;
const DONE = { done: true, value: undefined } as const;

export type Results = AsyncIterableIterator<ExecutionResult>;

export function useStreams(streams: Streams): Plugin {
  return {
    onSubscribe({ setSubscribeFn, context }) {
      setSubscribeFn((args) => streams.open(args, sessionOf(args.contextValue), context.request.signal));
    },
    onResultProcess({ result, resultProcessor }) {
      // The client accepts no stream, so nobody will read this one.
      if (!resultProcessor && isAsyncIterable(result)) void result[Symbol.asyncIterator]().return?.();
    },
  };
}

/** The running subscriptions of one version of the app, those of extra resolvers included. */
export class Streams {
  readonly #open = new Set<Stream>();
  #stopped?: StopReason;
  #checksTokens = false;

  async open(args: ExecutionArgs, session: Session, disconnect: AbortSignal): Promise<Results | ExecutionResult> {
    const events = await createSourceEventStream(checkOperation(args, session));
    if (!(Symbol.asyncIterator in events)) return events;
    const leave = (): void => stream.end();
    const stream: Stream = new Stream(events[Symbol.asyncIterator](), args, session, () => {
      this.#open.delete(stream);
      inFlight.subscriptions--;
      disconnect.removeEventListener('abort', leave);
    });
    this.#open.add(stream);
    inFlight.subscriptions++;
    // One task checks all streams, so that their users are read together.
    if (isRevocable(session.runtime, session.caller) && !this.#checksTokens) {
      this.#checksTokens = true;
      const run = (): void => {
        for (const open of this.#open) open.endIfRevoked();
      };
      session.runtime.scheduler.add({ name: "The check of subscribers' tokens", everyMs: TOKEN_CHECK_MS, run });
    }
    disconnect.addEventListener('abort', leave);
    if (disconnect.aborted) leave();
    if (this.#stopped) stream.end(stopError(this.#stopped));
    return stream;
  }

  stop(reason: StopReason): void {
    this.#stopped = reason;
    for (const stream of this.#open) stream.end(stopError(reason));
  }
}

/** The results of one subscription. An error that ends it is the last result, which has no `data`. */
class Stream implements Results {
  #ended = false;
  #error?: unknown;
  #expiry?: NodeJS.Timeout;
  #interrupt?: (result: typeof DONE) => void;

  constructor(
    private readonly events: AsyncIterator<unknown>,
    private readonly args: ExecutionArgs,
    private readonly session: Session,
    private readonly onEnd: () => void,
  ) {
    const { exp } = session.caller.claims;
    if (typeof exp === 'number') this.#expireAt((exp + session.runtime.config.jwt.clock_tolerance_seconds) * 1000);
  }

  #expireAt(time: number): void {
    const check = (): void => {
      if (Date.now() < time) this.#expireAt(time);
      else this.end(new GatewayError('UNAUTHENTICATED', 'The bearer token has expired. Subscribe with a new one.'));
    };
    this.#expiry = setTimeout(check, Math.min(Math.max(time - Date.now(), 0), MAX_TIMER_MS)).unref();
  }

  /** An outage does not end the stream, since no event can be read during it anyway. */
  endIfRevoked(): void {
    assertNotRevoked(this.session.runtime, this.session.caller).catch((error: unknown) => {
      if (error instanceof GatewayError && error.code === 'UNAUTHENTICATED') this.end(error);
    });
  }

  end(error?: unknown): void {
    if (this.#ended) return;
    this.#ended = true;
    this.#error = error;
    clearTimeout(this.#expiry);
    this.onEnd();
    this.#interrupt?.(DONE);
    Promise.resolve()
      .then(() => this.events.return?.())
      .catch((err: unknown) => this.session.runtime.logger.error({ err }, 'A subscription did not end cleanly.'));
  }

  async next(): Promise<IteratorResult<ExecutionResult>> {
    try {
      const event = this.#ended ? DONE : await this.#nextEvent();
      if (!event.done) {
        return {
          value: withExactNumbers(await executeOperation({ ...this.args, rootValue: event.value }, this.session)),
        };
      }
      this.end();
    } catch (error) {
      this.end(error);
    }
    const originalError = this.#error as Error | undefined;
    this.#error = undefined;
    if (!originalError) return DONE;
    return { value: { errors: [new GraphQLError(originalError.message, { originalError })] } };
  }

  /** The source may be a generator, which does not notice `return` while it waits. */
  #nextEvent(): Promise<IteratorResult<unknown>> {
    return new Promise((resolve, reject) => {
      this.#interrupt = resolve;
      Promise.resolve(this.events.next()).then(resolve, reject);
    });
  }

  async return(): Promise<IteratorResult<ExecutionResult>> {
    this.end();
    return DONE;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}
