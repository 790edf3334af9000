import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { type ContextOptions, createGateway, type GatewayOptions } from '../../src/index.js';
import type { Executor } from '../../src/storage/connection/database.js';
import { closeWith, freshDatabase, scratchDir } from './database.js';

export const ADMIN = { userId: 'admin', roles: ['admin'] };

type Files = Record<string, string | Buffer | object>;

/** Writes files under a directory, by default a new one. An object is written as JSON, which is YAML too. */
export function writeFiles(files: Files, dir = scratchDir()) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    const isText = typeof content === 'string' || Buffer.isBuffer(content);
    writeFileSync(join(dir, name), isText ? content : JSON.stringify(content, null, 2));
  }
  return dir;
}

/** What a gateway sends by the clock, whatever a test is doing. */
const UPKEEP =
  /^update objectgate_jobs|^(select distinct "topic" from|insert into|delete from) "objectgate"."interests"/;

function recording<T extends Executor>(executor: T, statements: string[]): T {
  return {
    ...executor,
    query(text, ...rest) {
      if (!UPKEEP.test(text)) statements.push(text);
      return executor.query(text, ...rest);
    },
    transaction: (work, options) => executor.transaction((inside) => work(recording(inside, statements)), options),
  };
}

/**
 * A gateway on an empty database, for a directory or for inline files. The database lasts until the next app with
 * the same `slot`. Pass an earlier app's `database` to start again on what it stored.
 */
export async function startApp(files: Files | string, { slot, ...options }: GatewayOptions & { slot?: string } = {}) {
  const dir = typeof files === 'string' ? files : writeFiles(files);
  const database = typeof options.database === 'object' ? options.database : await freshDatabase(slot);
  const statements: string[] = [];
  const logged: { message: string; err?: unknown }[] = [];
  const log = ({ err }: Record<string, unknown>, message: string) => void logged.push({ message, err });
  const gateway = await createGateway({
    dir,
    logger: { info: log, warn: log, error: log },
    authenticate: (request) => JSON.parse(decodeURIComponent(request.headers.get('x-test-caller') ?? 'null')),
    ...options,
    // A loaded machine makes any statement slow.
    config: { log: { slow_query_ms: 600_000 }, ...options.config },
    database: recording(database, statements),
  });
  closeWith(database, gateway);

  /** A request as a caller; null sends none. A body that is not text is sent as JSON, by POST. */
  function request(path: string, body?: unknown, caller: ContextOptions | null = ADMIN, headers = {}) {
    return gateway.fetch(path, {
      method: body === undefined ? 'GET' : 'POST',
      headers: {
        'content-type': 'application/json',
        'x-test-caller': encodeURIComponent(JSON.stringify(caller)),
        ...headers,
      },
      body: body === undefined || typeof body === 'string' ? body : JSON.stringify(body),
    });
  }

  /** The whole GraphQL response. */
  async function graphql(query: string, variables?: object, caller?: ContextOptions | null, headers?: object) {
    return JSON.parse(await (await request('/graphql', { query, variables }, caller, headers)).text());
  }

  return {
    gateway,
    dir,
    database,
    logged,
    request,
    graphql,
    /** The data of an operation that must succeed. */
    async data(...args: Parameters<typeof graphql>) {
      const { data, errors } = await graphql(...args);
      expect(errors, String(logged.findLast(({ err }) => err)?.err ?? '')).toBeUndefined();
      return data;
    },
    /** The message and extensions of the first error of an operation that must fail. */
    async error(...args: Parameters<typeof graphql>) {
      const { errors } = await graphql(...args);
      expect(errors).toBeDefined();
      return { message: errors[0].message, ...errors[0].extensions };
    },
    repo: (object: string, caller: ContextOptions = { isSystem: true }) => gateway.createContext(caller).object(object),
    /** The SQL statements that `work` sends, without those that begin and end transactions. */
    async statementsOf(work: () => Promise<unknown>) {
      statements.length = 0;
      await work();
      return [...statements];
    },
  };
}

export type TestApp = Awaited<ReturnType<typeof startApp>>;
