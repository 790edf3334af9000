import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Gateway } from '../../src/index.js';
import { SECRET, tokenFor } from '../subscriptions/support.js';

/** Options under which repeated operations take the direct path. */
export const WITH_TOKENS = { authenticate: undefined, jwtSecret: SECRET };

export const bearer = async (id: string, ...roles: string[]) => ({
  authorization: `Bearer ${await tokenFor(id, roles)}`,
});

/** Serves a gateway on a free port of loopback. */
export async function serve(gateway: Gateway, listener: RequestListener = gateway.handler) {
  const server = createServer(listener).on('upgrade', gateway.upgrade).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    http: server,
    origin,
    url: `${origin}/graphql`,
    async post(body: object | string, headers = {}, path = '/graphql') {
      const response = await fetch(origin + path, {
        method: 'POST',
        headers: { 'content-type': 'application/json', ...headers },
        body: typeof body === 'string' ? body : JSON.stringify(body),
      });
      return {
        status: response.status,
        headers: Object.fromEntries(response.headers),
        ...JSON.parse(await response.text()),
      };
    },
    async close() {
      await gateway.close();
      server.closeAllConnections();
      server.close();
    },
  };
}

export type Serving = Awaited<ReturnType<typeof serve>>;
