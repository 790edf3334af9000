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
import { faultOfMessage, keepingDigits, unwrapMessage, wrapMessage } from './messages.js';
import { forSocket, withoutHttp } from './results.js';

const PING_MS = 15_000;
const OPERATION_PATIENCE_MS = 5000;
const CLOSE_PATIENCE_MS = 1000;
const LONGEST_CLOSE_REASON = 123;
/** RFC 6455 §7.4.1 */
const INVALID_PAYLOAD = 1007;
/** Clients connect and subscribe again by themselves after these. */
const STOP_CODES = { close: 1001, reload: 1012 };
const FAULT_CODES: Partial<Record<ErrorCode, number>> = {
  LIMIT_EXCEEDED: 1009,
  UNAVAILABLE: 1013,
  INTERNAL: CloseCode.InternalServerError,
};
/** `graphql-ws` wants a document, though the operation has run by then. */
const STAND_IN = parse('{ __typename }');

interface Connection {
  readonly socket: WebSocket;
  readonly handshake: Request;
  readonly address: string | undefined;
}

/** Speaks `graphql-ws`. Each operation takes the way of one over HTTP: caller, limits, plugins and masking. */
export class SocketServer {
  readonly #sockets: WebSocketServer;
  readonly #protocol: Server<Connection>;
  readonly #running = new Set<Promise<unknown>>();
  #closing?: StopReason;

  constructor(
    private readonly served: ServerSetup,
    private readonly http: HttpServer,
  ) {
    const maxPayload = served.runtime.limits.body_bytes;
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

  /** Answers what is under way first, because a client sends an unanswered mutation again. */
  async close(reason: StopReason): Promise<void> {
    this.#closing = reason;
    await waitAtMost(OPERATION_PATIENCE_MS, Promise.allSettled(this.#running));
    await nextTurn();
    const sockets = [...this.#sockets.clients];
    const closed = Promise.allSettled(sockets.map((socket) => once(socket, 'close')));
    for (const socket of sockets) shut(socket, STOP_CODES[reason], stopError(reason).message);
    await waitAtMost(CLOSE_PATIENCE_MS, closed);
    for (const socket of this.#sockets.clients) socket.terminate();
  }

  #serve(connection: Connection): void {
    const { socket } = connection;
    const fail = (error: unknown): void => this.#refuse(socket, error);
    /** `graphql-ws` refuses a malformed message while it is handed over, so that is when this is set. */
    let handing: string | undefined;
    const take = async (bytes: Buffer, receive: (text: string) => Promise<void>): Promise<void> => {
      // `ws` checks text frames only.
      const text = utf8Text(bytes);
      if (text === undefined) return shut(socket, INVALID_PAYLOAD, 'The message is not valid UTF-8.');
      if (text.length > SMALL_BODY_BYTES) assertJsonSize(text, this.served.runtime.limits);
      handing = text;
      const handled = receive(wrapMessage(text));
      handing = undefined;
      await handled.catch((error: unknown) => {
        const fault = faultOfMessage(text);
        if (!fault) throw error;
        shut(socket, CloseCode.BadRequest, fault);
      });
    };
    const onClose = this.#protocol.opened(
      {
        protocol: socket.protocol,
        // Waiting for the write is what lets a slow reader's backlog be seen.
        send: (data) => new Promise((resolve) => socket.send(unwrapMessage(data), () => resolve())),
        close: (code = STOP_CODES.close, reason = '') =>
          shut(socket, code, (handing && faultOfMessage(handing)) || reason),
        // What arrives while the socket closes is left alone, and the client sends it again on its next one.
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
    // These are the client's faults, and `ws` closes the socket with the code for each.
    socket.on('error', () => {});
    socket.once('close', (code, reason) => {
      clearInterval(pings);
      onClose(code, String(reason)).catch(fail);
    });
  }

  #refuse(socket: WebSocket, error: unknown): void {
    const { code, message } = publicError(error, this.served.runtime.logger);
    shut(socket, FAULT_CODES[code] ?? CloseCode.Forbidden, message);
  }

  async #admit({ extra, connectionParams }: Context<Data, Connection>): Promise<boolean> {
    try {
      await this.served.identify(requestOn(extra.handshake, connectionParams));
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
    const { schema } = this.served;
    const request = requestOn(extra.handshake, connectionParams);
    const result = await this.http.run(payload as GraphQLParams, request, { address: extra.address });
    if (Symbol.asyncIterator in result) {
      return { schema, document: STAND_IN, rootValue: forSocket(result[Symbol.asyncIterator]()) };
    }
    const shown = withoutHttp(result);
    return 'data' in shown || !shown.errors ? { schema, document: STAND_IN, rootValue: shown } : shown.errors;
  }
}

function shut(socket: WebSocket, code: number, reason: string): void {
  socket.close(code, reason.replace(/[^ -~]/g, '?').slice(0, LONGEST_CLOSE_REASON));
}
