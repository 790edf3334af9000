// Opens the driver's sockets, so that TLS follows libpq's rules and cancel requests reach a pooler.
import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import { checkServerIdentity, type PeerCertificate, connect as secure } from 'node:tls';
import { type Host, socketPath } from './target.js';
import type { Tls } from './tls.js';

const SSL_REQUEST = Buffer.from([0, 0, 0, 8, 4, 210, 22, 47]);
const CANCEL_REQUEST = { length: 16, code: 80_877_102 };
const NO_DIRECT_TLS = 'it refused sslnegotiation=direct, which needs PostgreSQL 17. Remove that';

const failure = (code: string, message: string): Error => Object.assign(new Error(message), { code });

const isCancelRequest = (bytes: unknown): bytes is Uint8Array =>
  bytes instanceof Uint8Array &&
  bytes.length === CANCEL_REQUEST.length &&
  Buffer.from(bytes).readInt32BE(4) === CANCEL_REQUEST.code;

/**
 * The driver half-closes the socket with a cancel request, and PgBouncer then drops the request. So the peer is left to
 * close it. Patching a socket like this slows all of Node's streams a little.
 */
export function leaveClosingToPeer(socket: Socket): Socket {
  const { end } = socket;
  socket.end = (...args: unknown[]) => {
    const [bytes] = args;
    if (!isCancelRequest(bytes)) return Reflect.apply(end, socket, args);
    socket.write(bytes);
    return socket;
  };
  return socket;
}

/** Rejects if the socket fails or closes first. */
async function next(socket: Socket, event: string): Promise<unknown> {
  const settled = new AbortController();
  const closed = once(socket, 'close', settled).then(() => {
    throw failure('CONNECTION_CLOSED', 'it closed the connection');
  });
  const [value] = await Promise.race([once(socket, event, settled), closed]).finally(() => settled.abort());
  return value;
}

function checkHost(name: string, certificate: PeerCertificate): Error | undefined {
  // libpq also takes an address as the common name, and Node.js does not.
  const isNamed = isIP(name) && certificate.subject?.CN === name && !certificate.subjectaltname?.includes('IP Address');
  return isNamed ? undefined : checkServerIdentity(name, certificate);
}

async function handshake(socket: Socket, { name }: Host, tls: Tls): Promise<Socket> {
  const encrypted = secure({
    socket,
    secureContext: tls.context,
    servername: tls.sendsName && !isIP(name) ? name : undefined,
    ALPNProtocols: tls.direct ? ['postgresql'] : undefined,
    rejectUnauthorized: tls.verifies !== 'nothing',
    checkServerIdentity: (_, certificate) => (tls.verifies === 'host' ? checkHost(name, certificate) : undefined),
  });
  await next(encrypted, 'secureConnect');
  return encrypted;
}

async function offersTls(socket: Socket): Promise<boolean> {
  socket.write(SSL_REQUEST);
  const answer = String(await next(socket, 'data'));
  // More than one byte is an error from a server that cannot take the connection, or is not from the server at all.
  if (answer !== 'S' && answer !== 'N') throw failure('CONNECTION_CLOSED', 'it closed the connection');
  return answer === 'S';
}

/** `allow` is plain text here, because only a refused login turns it to TLS. */
export async function openSocket(host: Host, tls: Tls, timeoutMs: number): Promise<Socket> {
  const path = socketPath(host);
  const socket = connect(path ? { path } : { host: host.address ?? host.name, port: host.port, noDelay: true });
  const giveUp = (): void => void socket.destroy(failure('CONNECT_TIMEOUT', 'it did not answer in time'));
  const timer = timeoutMs ? setTimeout(giveUp, timeoutMs).unref() : undefined;
  try {
    await next(socket, 'connect');
    if (path || tls.mode === 'disable' || tls.mode === 'allow') return socket;
    if (tls.direct || (await offersTls(socket))) {
      return await handshake(socket, host, tls).catch((error: unknown) => {
        if (tls.direct && Reflect.get(Object(error), 'code') === 'ECONNRESET')
          throw failure('NO_DIRECT_TLS', NO_DIRECT_TLS);
        if (tls.mode !== 'prefer') throw error;
        socket.destroy();
        return openSocket(host, { ...tls, mode: 'disable' }, timeoutMs);
      });
    }
    if (tls.mode === 'prefer') return socket;
    throw failure(
      'SSL_NOT_SUPPORTED',
      `it has no TLS, which sslmode=${tls.mode} needs, as does a URL that names a certificate`,
    );
  } catch (error) {
    socket.destroy();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}
