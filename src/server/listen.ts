import { createServer, type IncomingMessage, type RequestListener, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import { messageOf, SetupError } from '../common/errors.js';
import { responseWhileStarting } from './telemetry/probe-responses.js';

type UpgradeListener = (request: IncomingMessage, socket: Duplex, head: Buffer) => void;

export interface Listening {
  /** Such as `http://127.0.0.1:4000/graphql`. */
  readonly url: string;
  /** Until this is called, all requests but health checks wait. */
  serve(handler: RequestListener, upgrade: UpgradeListener): void;
  /** Takes no new request, and waits for those under way. */
  close(): Promise<void>;
}

const DRAIN_MS = 10_000;
/** Longer than load balancers keep an idle connection, so that they close it first. */
const KEEP_ALIVE_MS = 75_000;

/** Binds the port. Call it first, so that a busy port is reported before the database is touched. */
export async function listen(port: number, host: string): Promise<Listening> {
  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS });
  await new Promise<void>((resolve, reject) => {
    server.once('error', (error) => reject(listenError(error, port, host))).listen(port, host, resolve);
  });
  const early: Parameters<RequestListener>[] = [];
  server.on('request', (request, response) => {
    const answer = responseWhileStarting(request.url);
    if (answer) response.writeHead(answer.status, answer.headers).end(answer.body);
    else early.push([request, response]);
  });
  const shown = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host.includes(':') ? `[${host}]` : host;
  return {
    url: `http://${shown}:${(server.address() as AddressInfo).port}/graphql`,
    serve(handler, upgrade) {
      server.on('upgrade', (request, socket, head) => {
        if (request.headers.upgrade?.toLowerCase() === 'websocket') upgrade(request, socket, head);
        else declineUpgrade(server, request, socket, head);
      });
      server.removeAllListeners('request').on('request', handler);
      for (const exchange of early.splice(0)) handler(...exchange);
    },
    async close() {
      server.prependListener('request', (_, response) => response.setHeader('connection', 'close'));
      // A kept-alive connection falls idle only once its request is answered.
      const sweep = setInterval(() => server.closeIdleConnections(), 50);
      const deadline = setTimeout(() => server.closeAllConnections(), early.length > 0 ? 0 : DRAIN_MS);
      await new Promise((resolve) => server.close(resolve));
      clearInterval(sweep);
      clearTimeout(deadline);
    },
  };
}

/**
 * Some clients offer an upgrade to HTTP/2 with every request, and Node then detaches its HTTP parser. This hands the
 * connection back to the server, and replays the request without the offer.
 */
function declineUpgrade(server: Server, request: IncomingMessage, socket: Duplex, head: Buffer): void {
  const { method, url, httpVersion, rawHeaders } = request;
  const headers = rawHeaders.flatMap((name, index) =>
    index % 2 === 0 && name.toLowerCase() !== 'upgrade' ? `${name}: ${rawHeaders[index + 1]}` : [],
  );
  const lines = [`${method} ${url} HTTP/${httpVersion}`, ...headers, '', ''];
  socket.unshift(Buffer.concat([Buffer.from(lines.join('\r\n'), 'latin1'), head]));
  server.emit('connection', socket);
}

function listenError(error: NodeJS.ErrnoException, port: number, host: string): SetupError {
  if (error.code === 'EADDRINUSE') return new SetupError(`Port ${port} is already in use; choose another with --port.`);
  return new SetupError(`Cannot listen on port ${port} of ${host}: ${messageOf(error)}.`);
}
