import { Socket } from 'node:net';

const CANCEL_REQUEST = { length: 16, code: 80_877_102 };

const isCancelRequest = (bytes: unknown): bytes is Uint8Array =>
  bytes instanceof Uint8Array &&
  bytes.length === CANCEL_REQUEST.length &&
  Buffer.from(bytes).readInt32BE(4) === CANCEL_REQUEST.code;

/**
 * The driver closes its side as it sends a cancel request, and PgBouncer drops the request of a client that has gone.
 * This socket leaves the closing to PgBouncer. Under TLS the driver closes another socket, so there it cannot help.
 */
class PatientSocket extends Socket {
  override end(...args: unknown[]): this {
    const [bytes] = args;
    if (!isCancelRequest(bytes)) return Reflect.apply(super.end, this, args);
    this.write(bytes);
    return this;
  }
}

export function connectToPooler({ path }: { path: string | false }, host: string, port: number): PatientSocket {
  return new PatientSocket().setNoDelay(true).connect(path ? { path } : { host, port });
}
