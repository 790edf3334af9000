import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type ExecutionArgs, type ExecutionResult, type GraphQLError, parse } from 'graphql';
import { CloseCode, type Context, handleProtocols, makeServer, type Server, type SubscribePayload } from 'graphql-ws';
import type { GraphQLParams } from 'graphql-yoga';
import { type WebSocket, WebSocketServer } from 'ws';
import type { ErrorCode } from '../../common/errors.js';
import { waitAtMost } from '../../common/timeout.js';
import type { Data } from '../../common/values.js';
import type { StopReason } from '../../engine/feature.js';
import { stopError } from '../../subscriptions/feed.js';
import { utf8Text } from '../encodings.js';
import { publicError } from '../errors.js';
import type { HttpServer, ServerSetup } from '../http.js';
import { assertJsonSize, SMALL_BODY_BYTES } from '../requests.js';
import type { Results } from '../streams.js';
import { requestOn } from './handshake.js';
import { keepingDigits, messageError, unwrapMessage, wrapMessage } from './messages.js';
import { forSocket, withoutHttp } from './results.js';

const PING_MS = 15_000;
const DRAIN_TIMEOUT_MS = 5000;
const CLOSE_TIMEOUT_MS = 1000;
const MAX_REASON_LENGTH = 123;
/** RFC 6455 §7.4.1 */
const INVALID_PAYLOAD = 1007;
/** Clients connect and subscribe again by themselves after these. */
const STOP_CODES = { close: 1001, reload: 1012 };
const CLOSE_CODES: Partial<Record<ErrorCode, number>> = {
  LIMIT_EXCEEDED: 1009,
  UNAVAILABLE: 1013,
  INTERNAL: CloseCode.InternalServerError,
};
/** `graphql-ws` wants a document, though the operation has run by then. */
const DUMMY = parse('{ __typename }');

interface Connection {
  readonly socket: WebSocket;
  readonly handshake: Request;
  readonly address: string | undefined;
}

/** Serves `graphql-ws`. Operations get the same caller, limits, plugins and error masking as over HTTP. */
export class SocketServer {
  readonly #sockets: WebSocketServer;
  readonly #protocol: Server<Connection>;
  readonly #running = new Set<Promise<unknown>>();
  #closing?: StopReason;

  constructor(
    private readonly setup: ServerSetup,
    private readonly http: HttpServer,
  ) {
    const maxPayload = setup.runtime.limits.body_bytes;
    this.#sockets = new WebSocketServer({ noServer: true, maxPayload, handleProtocols });
    this.#protocol = makeServer<Data, Connection>({
      ...keepingDigits,
      onConnect: (context) => this.#admit(context),
      onSubscribe: (context, _id, payload) => {
        const running = this.#run(context, payload).finally(() => this.#running.delete(running));
        this.#running.add(running);
        return running;
      },
      execute: ({ rootValue }) => rootValue as ExecutionResult | Results,
    });
  }

  accept(request: IncomingMessage, stream: Duplex, head: Buffer, handshake: Request): void {
    const address = request.socket.remoteAddress;
    this.#sockets.handleUpgrade(request, stream, head, (socket) => this.#serve({ socket, handshake, address }));
  }

  /** Finishes running operations first, because a client resends an unanswered mutation. */
  async close(reason: StopReason): Promise<void> {
    this.#closing = reason;
    await waitAtMost(DRAIN_TIMEOUT_MS, Promise.allSettled(this.#running));
    await nextTurn();
    const sockets = [...this.#sockets.clients];
    const closed = Promise.allSettled(sockets.map((socket) => once(socket, 'close')));
    for (const socket of sockets) shut(socket, STOP_CODES[reason], stopError(reason).message);
    await waitAtMost(CLOSE_TIMEOUT_MS, closed);
    for (const socket of this.#sockets.clients) socket.terminate();
  }

  #serve(connection: Connection): void {
    const { socket } = connection;
    const fail = (error: unknown): void => this.#refuse(socket, error);
    /** The message being passed to `graphql-ws`, which closes the socket synchronously if it is malformed. */
    let current: string | undefined;
    const take = async (bytes: Buffer, receive: (text: string) => Promise<void>): Promise<void> => {
      // `ws` checks text frames only.
      const text = utf8Text(bytes);
      if (text === undefined) return shut(socket, INVALID_PAYLOAD, 'The message is not valid UTF-8.');
      if (text.length > SMALL_BODY_BYTES) assertJsonSize(text, this.setup.runtime.limits);
      current = text;
      const handled = receive(wrapMessage(text));
      current = undefined;
      await handled.catch((error: unknown) => {
        const problem = messageError(text);
        if (!problem) throw error;
        shut(socket, CloseCode.BadRequest, problem);
      });
    };
    const onClose = this.#protocol.opened(
      {
        protocol: socket.protocol,
        // Waits for the write, so that a slow client's backlog is noticed.
        send: (data) => new Promise((resolve) => socket.send(unwrapMessage(data), () => resolve())),
        close: (code = STOP_CODES.close, reason = '') =>
          shut(socket, code, (current && messageError(current)) || reason),
        // A message that arrives during closing is ignored. The client resends it on its next socket.
        onMessage: (receive) =>
          socket.on('message', (bytes: Buffer) => this.#closing ?? take(bytes, receive).catch(fail)),
      },
      connection,
    );
    let answered = true;
    const pings = setInterval(() => {
      if (answered) socket.ping();
      else socket.terminate();
      answered = false;
    }, PING_MS);
    socket.on('pong', () => {
      answered = true;
    });
    // These errors are the client's, and `ws` closes the socket with the matching code.
    socket.on('error', () => {});
    socket.once('close', (code, reason) => {
      clearInterval(pings);
      onClose(code, String(reason)).catch(fail);
    });
  }

  #refuse(socket: WebSocket, error: unknown): void {
    const { code, message } = publicError(error, this.setup.runtime.logger);
    shut(socket, CLOSE_CODES[code] ?? CloseCode.Forbidden, message);
  }

  async #admit({ extra, connectionParams }: Context<Data, Connection>): Promise<boolean> {
    try {
      await this.setup.identify(requestOn(extra.handshake, connectionParams));
      return true;
    } catch (error) {
      this.#refuse(extra.socket, error);
      return false;
    }
  }

  async #run(
    { extra, connectionParams }: Context<Data, Connection>,
    payload: SubscribePayload,
  ): Promise<ExecutionArgs | readonly GraphQLError[]> {
    const { schema } = this.setup;
    const request = requestOn(extra.handshake, connectionParams);
    const result = await this.http.run(payload as GraphQLParams, request, { address: extra.address });
    if (Symbol.asyncIterator in result) {
      return { schema, document: DUMMY, rootValue: forSocket(result[Symbol.asyncIterator]()) };
    }
    const shown = withoutHttp(result);
    return 'data' in shown || !shown.errors ? { schema, document: DUMMY, rootValue: shown } : shown.errors;
  }
}

function shut(socket: WebSocket, code: number, reason: string): void {
  socket.close(code, reason.replace(/[^ -~]/g, '?').slice(0, MAX_REASON_LENGTH));
}
