import { TLSSocket } from 'node:tls';
import postgres from 'postgres';
import { messageOf, SetupError } from '../../common/errors.js';
import { leaveClosingToPeer, openSocket } from './socket.js';
import type { ConnectionTarget, Host } from './target.js';

const MAX_BACKOFF_SECONDS = 1;

/** The host that a connection reached. */
export interface Endpoint {
  readonly host: Host;
  readonly encrypted: boolean;
}

export interface DriverSetup {
  /** The startup parameters, beside the user, the database and the application's name. */
  readonly startup: Readonly<Record<string, string>>;
  readonly options?: ConnectionTarget['driver'];
  /** `driver`: its own sockets, which are faster but have no TLS. `proxied`: ours, adapted to a proxy or pooler. */
  readonly sockets?: 'driver' | 'proxied';
  readonly onSocket?: (endpoint: Endpoint) => void;
}

/** Creates a pool, without connecting. */
export function createDriver(target: ConnectionTarget, setup: DriverSetup): postgres.Sql {
  const { startup, options, sockets, onSocket } = setup;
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
        return (sockets === 'proxied' ? leaveClosingToPeer(socket) : socket) as postgres.SocketLike;
      },
      ...(sockets === 'driver' && { socket: undefined }),
      // Replaced below. Without one, the driver reads PGTARGETSESSIONATTRS, and refuses `any`.
      target_session_attrs: 'primary',
      fetch_types: false,
      onnotice: () => {},
      query_timeout: 0,
      backoff: (attempts) => Math.min(2 ** attempts / 100, MAX_BACKOFF_SECONDS),
      connection: { application_name: applicationName, ...startup },
      ...options,
    });
  } catch (error) {
    throw new SetupError(`The database URL cannot be used: ${messageOf(error)}.`);
  }
  // With a `path`, the driver would try no other host.
  Object.assign(sql.options, { target_session_attrs: driver.target_session_attrs, path: false });
  if (passfile) Object.assign(sql.options, { passfile });
  // Parameters are PostgreSQL text already.
  const { serializers } = sql.options;
  for (const oid of Object.keys(serializers)) serializers[Number(oid)] = String;
  return sql;
}
