import { TLSSocket } from 'node:tls';
import postgres from 'postgres';
import { messageOf, SetupError } from '../../common/errors.js';
import { leaveClosingToPeer, openSocket } from './socket.js';
import type { ConnectionTarget, Host } from './target.js';

const LONGEST_BACKOFF_SECONDS = 1;

/** Where a connection has led. */
export interface Endpoint {
  readonly host: Host;
  readonly encrypted: boolean;
}

export interface DriverSetup {
  /** The startup parameters, beside the user, the database and the application's name. */
  readonly startup: Readonly<Record<string, string>>;
  readonly options?: ConnectionTarget['driver'];
  /** A proxy or a pooler is in between. */
  readonly proxied?: boolean;
  /** The driver opens the sockets, without TLS. It reads from its own faster than from ours. */
  readonly plain?: boolean;
  readonly onSocket?: (reached: Endpoint) => void;
}

/** A pool that has not connected yet. */
export function createDriver(
  target: ConnectionTarget,
  { startup, options, proxied, plain, onSocket }: DriverSetup,
): postgres.Sql {
  const { hosts, tls, driver, passfile, applicationName } = target;
  let sql: postgres.Sql;
  try {
    sql = postgres({
      ...driver,
      host: hosts.map(({ name }) => name),
      port: hosts.map(({ port }) => port),
      ssl: false,
      async socket({ connect_timeout: seconds }, name, port) {
        const host = hosts.find((one) => one.name === name && one.port === port) ?? { name, port };
        const socket = await openSocket(host, tls, seconds * 1000);
        onSocket?.({ host, encrypted: socket instanceof TLSSocket });
        // The driver's type for `end` does not allow for Node's overloads.
        return (proxied ? leaveClosingToPeer(socket) : socket) as postgres.SocketLike;
      },
      ...(plain && { socket: undefined }),
      // Replaced below. Without one, the driver reads PGTARGETSESSIONATTRS, and refuses `any`.
      target_session_attrs: 'primary',
      fetch_types: false,
      onnotice: () => {},
      query_timeout: 0,
      backoff: (attempts) => Math.min(2 ** attempts / 100, LONGEST_BACKOFF_SECONDS),
      connection: { application_name: applicationName, ...startup },
      ...options,
    });
  } catch (error) {
    throw new SetupError(`The database URL cannot be used: ${messageOf(error)}.`);
  }
  // With a `path`, the driver would try no other host.
  Object.assign(
    sql.options,
    { target_session_attrs: driver.target_session_attrs, path: false },
    passfile && { passfile },
  );
  // Parameters are PostgreSQL text already.
  const { serializers } = sql.options;
  for (const oid of Object.keys(serializers)) serializers[Number(oid)] = String;
  return sql;
}
