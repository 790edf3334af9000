// This folder serves GraphQL over WebSockets, with the `graphql-ws` protocol.

import { type IncomingMessage, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { GatewayError } from '../../common/errors.js';
import type { StopReason } from '../../engine/feature.js';
import { stopError } from '../../subscriptions/feed.js';
import { publicError, statusOf } from '../errors.js';
import { GRAPHQL_URL, type HttpServer, type ServerSetup } from '../http.js';
import { handshakeOf } from './handshake.js';
import type { SocketServer } from './server.js';

/** Accepts WebSocket upgrades for one version of the app. The libraries load with the first socket. */
export class Sockets {
  #server?: Promise<SocketServer>;
  #stopped?: StopReason;

  constructor(
    private readonly setup: ServerSetup,
    private readonly http: HttpServer,
  ) {}

  async upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    // The HTTP server no longer listens for the errors of an upgraded socket.
    socket.on('error', () => socket.destroy());
    try {
      const handshake = handshakeOf(request);
      this.setup.guard.origins.screenHandshake(handshake);
      if (!GRAPHQL_URL.test(handshake.url)) throw new GatewayError('NOT_FOUND', 'WebSockets are served at /graphql.');
      if (this.#stopped) throw stopError(this.#stopped);
      this.#server ??= import('./server.js').then(({ SocketServer }) => new SocketServer(this.setup, this.http));
      (await this.#server).accept(request, socket, head, handshake);
    } catch (error) {
      refuse(socket, publicError(error, this.setup.runtime.logger));
    }
  }

  async stop(reason: StopReason): Promise<void> {
    this.#stopped = reason;
    await (await this.#server)?.close(reason);
  }
}

function refuse(socket: Duplex, error: GatewayError): void {
  const status = statusOf(error);
  const body = JSON.stringify({ errors: [{ message: error.message, extensions: error.extensions }] });
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
    'Connection: close',
    'Content-Type: application/json',
    `Content-Length: ${Buffer.byteLength(body)}`,
  ];
  socket.end(`${head.join('\r\n')}\r\n\r\n${body}`, () => socket.destroy());
}
