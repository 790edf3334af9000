// Combines the primary, the LISTEN connection and the replicas into one `Database`.
import type { Logger } from '../../common/logger.js';
import type { Database } from './database.js';
import type { DatabaseOptions } from './open.js';
import { withReplicas } from './replicas.js';
import { describeAbilities, describeExtensions } from './report.js';
import { openServer, type Server, type ServerOptions } from './server.js';
import { passesNotifications } from './signals.js';
import { type ConnectionTarget, readTarget } from './target.js';

const NO_CANCELLING =
  'Cancel requests do not reach the database, so a statement whose client has gone runs on until limits.statement_ms.';
const NO_LISTENING =
  'LISTEN receives nothing, so subscriptions are unavailable. Set OBJECTGATE_LISTEN_URL to the same database without a pooler, or set "connection.listen" to false.';
const WRONG_LISTEN_URL =
  'LISTEN receives nothing, so subscriptions are unavailable. OBJECTGATE_LISTEN_URL must lead to the same database, without a pooler.';
const NO_TLS =
  'A root certificate is given, but the connection is not encrypted: the server has no TLS, or another authority signed its certificate. Add sslmode=verify-full to refuse that.';

export async function openServers(url: string, options: DatabaseOptions, logger: Logger): Promise<Database> {
  const { listenUrl, replicaUrls = [], poolSize, limits, connection = {} } = options;
  const said = new Set<string>();
  const warnOnce = (notice: string): void => {
    if (!said.has(notice)) logger.warn({}, notice);
    said.add(notice);
  };
  const read = (text: string): ConnectionTarget => {
    const target = readTarget(text);
    for (const notice of target.notices) warnOnce(notice);
    if (poolSize && poolSize !== (target.driver.max ?? poolSize)) {
      warnOnce('"connection_limit" or "max" in the database URL has no effect, because "pool_size" is set.');
    }
    return target;
  };
  const open = async (target: ConnectionTarget, changes?: Partial<ServerOptions>): Promise<Server> => {
    const server = await openServer(target, { poolSize, limits, connection, ...changes });
    for (const name of server.profile.unknown) warnOnce(`"${name}" in the database URL is no setting of PostgreSQL.`);
    return server;
  };
  const openReplica = (target: ConnectionTarget) => async (): Promise<Server> => {
    const replica = await open(target);
    await replica.tryCancelling();
    return replica;
  };

  const [target, openers] = [read(url), replicaUrls.map(read).map(openReplica)];
  const listenTarget = listenUrl && connection.listen !== false && read(listenUrl);
  const primary = await open(target);
  let database: Database = primary;
  let direct: Server | undefined;
  try {
    if (listenTarget) {
      direct = await open(listenTarget, { poolSize: 1, connection: { prepared_statements: false } });
      const { listen, close } = direct;
      database = { ...primary, listen, close: () => close().finally(primary.close) };
    } else if (connection.listen === false) database = { ...primary, listen: async () => async () => {} };
    if (openers.length > 0) database = await withReplicas(database, openers, logger);
  } catch (error) {
    await database.close();
    throw error;
  }

  async function announce(log: Logger): Promise<void> {
    log.info({}, `Using ${primary.description}. ${describeExtensions(primary.features)}`);
    const { endpoint, target } = primary.profile;
    const { mode, verifies } = target.tls;
    if (mode === 'prefer' && verifies !== 'nothing' && !endpoint.encrypted) log.warn({}, NO_TLS);
    if (direct) log.info({}, `Listening for changes to ${direct.description}.`);
    const [listens, cancels] = await Promise.all([
      connection.listen ?? passesNotifications(database).catch(() => false),
      primary.tryCancelling(),
    ]);
    log.info({}, describeAbilities(primary.profile, { cancel: cancels, listen: listens }));
    if (!cancels && connection.cancel_requests === undefined) log.warn({}, NO_CANCELLING);
    if (!listens && connection.listen === undefined) log.warn({}, direct ? WRONG_LISTEN_URL : NO_LISTENING);
  }
  return { ...database, announce };
}
