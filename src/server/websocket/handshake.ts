import type { IncomingMessage } from 'node:http';
import { badInput, GatewayError } from '../../common/errors.js';
import { type Data, isData } from '../../common/values.js';
import { ACT_AS_HEADER } from '../act-as.js';

export function handshakeOf({ url = '/', headers: given }: IncomingMessage): Request {
  const address = `http://${given.host ?? 'localhost'}${url}`;
  if (!URL.canParse(address) || new URL(address).username) throw badInput('The request has no valid address.');
  const headers = new Headers();
  for (const [name, values = []] of Object.entries(given)) {
    for (const value of [values].flat()) headers.append(name, value);
  }
  return new Request(address, { headers });
}

function headerIn(params: Data, wanted: string): unknown {
  const named = Object.entries({ ...(isData(params.headers) && params.headers), ...params });
  return named.find(([name]) => name.toLowerCase() === wanted)?.[1];
}

function authorizationIn(params: Data): unknown {
  const header = headerIn(params, 'authorization');
  return header || (typeof params.token === 'string' && params.token ? `Bearer ${params.token}` : params.token);
}

/** Builds the HTTP equivalent of an operation on the socket. A token in the connection's parameters wins. */
export function requestOn(handshake: Request, params: Data = {}): Request {
  const headers = new Headers(handshake.headers);
  const authorization = authorizationIn(params);
  if (authorization) {
    if (typeof authorization !== 'string' || /[^ -~]/.test(authorization)) {
      throw new GatewayError('UNAUTHENTICATED', 'The connection\'s "authorization" must be "Bearer <token>".');
    }
    headers.set('authorization', authorization);
  }
  const actingAs = headerIn(params, ACT_AS_HEADER);
  if (actingAs !== undefined) {
    const text = typeof actingAs === 'string' ? actingAs.replace(/[\0\r\n]/g, ' ') : JSON.stringify(actingAs);
    headers.set(ACT_AS_HEADER, Buffer.from(text).toString('latin1'));
  }
  return new Request(handshake.url, { method: 'POST', headers });
}
