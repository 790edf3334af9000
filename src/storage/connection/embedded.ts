import { EventEmitter } from 'node:events';
import { resolve } from 'node:path';
import { messages, PGlite, protocol } from '@electric-sql/pglite';
import { pg_trgm } from '@electric-sql/pglite/contrib/pg_trgm';
import { vector } from '@electric-sql/pglite-pgvector';
import { LRUCache } from 'lru-cache';
import { GatewayError, messageOf, SetupError } from '../../common/errors.js';
import type { Limits } from '../../common/limits.js';
import type { Logger } from '../../common/logger.js';
import { quoteName } from '../quoting.js';
import { startAutovacuum } from './autovacuum.js';
import { type Database, type Executor, RANDOM_PAGE_COST, type Row, StatementError } from './database.js';
import { claimDirectory } from './directory.js';
import { detectFeatures } from './features.js';
import { Mutex } from './mutex.js';
import { runReads } from './snapshot.js';
import { runTransaction } from './transaction.js';

const IN_MEMORY = 'memory://';
const PREPARED_STATEMENTS = 500;
const SETTINGS = [
  'TimeZone=UTC',
  'DateStyle=ISO,MDY',
  'jit=off',
  'max_wal_size=128MB',
  `random_page_cost=${RANDOM_PAGE_COST}`,
];

const OVERFLOWED = /^(unnamed )?prepared statement .*does not exist|^cannot drop portal .* being set up/;

const { serialize } = protocol;

/**
 * Speaks the wire protocol, because PGlite's own `query` parses values, cannot prepare, and takes five exchanges.
 * Each statement has run by the time the call returns, so calls cannot overlap.
 */
function connect(pglite: PGlite, channels: EventEmitter): Executor['query'] {
  let count = 0;
  let closings: Uint8Array[] = [];
  const prepared = new LRUCache<string, string>({
    max: PREPARED_STATEMENTS,
    dispose: (name) => closings.push(serialize.close({ type: 'S', name })),
  });

  return async (text, params = [], options) => {
    if (!pglite.ready) throw new GatewayError('UNAVAILABLE', 'The database has been closed.');
    const known = options?.prepare ? prepared.get(text) : undefined;
    const name = known ?? (options?.prepare ? `s${count++}` : '');
    if (name && !known) prepared.set(text, name);
    const request = Buffer.concat([
      ...closings,
      ...(known ? [] : [serialize.parse({ name, text })]),
      serialize.bind({ statement: name, values: [...params] }),
      ...(options?.header ? [serialize.describe({ type: 'P' })] : []),
      serialize.execute(),
      serialize.sync(),
    ]);
    closings = [];

    const rows: Row[] = [];
    const parser = new protocol.Parser();
    let completed = false;
    let refusal: messages.DatabaseError | undefined;
    const receive = (message: messages.BackendMessage): void => {
      if (message instanceof messages.DataRowMessage) {
        if (options?.keep?.(message.fields) ?? true) rows.push(message.fields);
      } else if (message instanceof messages.RowDescriptionMessage) rows.push(message.fields.map(({ name }) => name));
      else if (message instanceof messages.NotificationResponseMessage) {
        // Deferred, since PostgreSQL is still running.
        queueMicrotask(() => channels.emit(message.channel, message.payload));
      } else if (message instanceof messages.DatabaseError) {
        refusal ??= message;
        prepared.delete(text);
      } else if (message instanceof messages.CommandCompleteMessage) {
        completed = true;
        // No other connection exists, so this is the only way for a prepared statement to go stale.
        if (/^(ALTER|DROP)/.test(message.text)) prepared.clear();
      }
    };
    // The bytes are a view of memory that PostgreSQL reuses.
    const onRawData = (bytes: Uint8Array): void => parser.parse(bytes.slice(), receive);
    await pglite.execProtocolRawStream(request, { syncToFs: false, onRawData });

    if (refusal) {
      const { code = 'XX000', message, detail, constraint, table, column } = refusal;
      // PGlite swallows an overflow of the JavaScript stack, and the next message finds its work half done.
      if (OVERFLOWED.test(message)) throw new StatementError({ code: '54001', message });
      throw new StatementError({ code, message, detail, constraint, table, column });
    }
    if (!completed) throw new Error('The embedded database did not finish the statement.');
    return rows;
  };
}

function start(dataDir: string): Promise<PGlite> {
  return PGlite.create({
    dataDir,
    extensions: { vector, pg_trgm },
    startParams: [...PGlite.defaultStartParams, ...SETTINGS.flatMap((setting) => ['-c', setting])],
  });
}

export async function openEmbedded(dataDir: string, limits: Limits, logger: Logger): Promise<Database> {
  const directory = dataDir === IN_MEMORY ? undefined : claimDirectory(dataDir);
  const pglite = await start(directory?.cluster ?? IN_MEMORY).catch((error: unknown) => {
    directory?.unlock();
    const hint = 'Its files may be damaged, or belong to another version of PostgreSQL.';
    throw new SetupError(`Cannot open the embedded database in ${dataDir} (${messageOf(error)}). ${hint}`, {
      cause: error,
    });
  });
  directory?.markReady();

  const channels = new EventEmitter().setMaxListeners(0);
  const query = connect(pglite, channels);
  const mutex = new Mutex(limits.statement_ms, "a transaction that holds the embedded database's only connection");
  const connection = { query, release: () => mutex.release() };
  const queryWhenFree: Executor['query'] = (text, params, options) =>
    mutex.whenFree(() => query(text, params, options));
  const stopAutovacuum = startAutovacuum(queryWhenFree, logger);
  const close = async (): Promise<void> => {
    stopAutovacuum();
    // A transaction that does not end in time is lost, as it would be on a server.
    await mutex.whenFree(() => Promise.resolve()).catch(() => {});
    await pglite.close().finally(() => directory?.unlock());
  };
  let closing: Promise<void> | undefined;
  return {
    embedded: true,
    description: `the embedded database in ${directory ? resolve(dataDir) : 'memory'}`,
    features: await detectFeatures(query),
    query: queryWhenFree,
    async transaction(work, options) {
      await mutex.acquire();
      // Nothing else runs while the only connection is held.
      if (options?.snapshot) return runReads(query, work).finally(connection.release);
      return runTransaction(connection, limits.statement_ms, work);
    },
    async listen(channel, listener) {
      const receive = (payload: string): void => listener.message(payload);
      await mutex.whenFree(() => query(`listen ${quoteName(channel)}`));
      channels.on(channel, receive);
      return async () => void channels.off(channel, receive);
    },
    close: () => (closing ??= close()),
  };
}
