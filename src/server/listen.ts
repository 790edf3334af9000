import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { messageOf, SetupError } from '../common/errors.js';

export interface Listening {
  /** Such as `http://127.0.0.1:4000/graphql`. */
  readonly url: string;
  /** Until this is called, requests wait. */
  serve(handler: RequestListener): void;
  /** Takes no new request, and waits for those under way. */
  close(): Promise<void>;
}

const DRAIN_MS = 10_000;

/** Takes the port first, so that a busy one is reported before the database is touched. */
export async function listen(port: number, host: string): Promise<Listening> {
  const server = createServer();
  await new Promise<void>((resolve, reject) => {
    server.once('error', (error) => reject(listenError(error, port, host))).listen(port, host, resolve);
  });
  const early: Parameters<RequestListener>[] = [];
  server.on('request', (...exchange) => early.push(exchange));
  const shown = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host.includes(':') ? `[${host}]` : host;
  return {
    url: `http://${shown}:${(server.address() as AddressInfo).port}/graphql`,
    serve(handler) {
      server.removeAllListeners('request').on('request', handler);
      for (const exchange of early.splice(0)) handler(...exchange);
    },
    async close() {
      // A kept-alive connection falls idle only once its request is answered.
      const sweep = setInterval(() => server.closeIdleConnections(), 50);
      const deadline = setTimeout(() => server.closeAllConnections(), early.length > 0 ? 0 : DRAIN_MS);
      await new Promise((resolve) => server.close(resolve));
      clearInterval(sweep);
      clearTimeout(deadline);
    },
  };
}

function listenError(error: NodeJS.ErrnoException, port: number, host: string): SetupError {
  if (error.code === 'EADDRINUSE') return new SetupError(`Port ${port} is already in use; choose another with --port.`);
  return new SetupError(`Cannot listen on port ${port} of ${host}: ${messageOf(error)}.`);
}
