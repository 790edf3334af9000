import { encodeArray } from './codecs.js';
import type { Executor } from './connection/database.js';
import { qualifiedName } from './quoting.js';

/** The ledger of data files and their records, by which each loads once. */
export class SeedLedger {
  constructor(private readonly db: Executor) {}

  async finishedFiles(): Promise<Set<string | null | undefined>> {
    return new Set((await this.db.query('select hash from objectgate.seed_files')).map(([hash]) => hash));
  }

  /** Makes gateways that start together load in turn, and lets records refer to ones that come later. */
  async begin(): Promise<void> {
    await this.db.query('set local statement_timeout = 0');
    await this.db.query('lock table objectgate.seed_files in exclusive mode');
    await this.db.query('set constraints all deferred');
  }

  /** `names` are those that one object has had. */
  async loadedKeys(names: readonly string[]): Promise<Set<string | null | undefined>> {
    const rows = await this.db.query('select key from objectgate.seed_records where object = any($1::text[])', [
      encodeArray(names),
    ]);
    return new Set(rows.map(([key]) => key));
  }

  async addKeys(object: string, keys: readonly string[]): Promise<void> {
    await this.db.query(
      'insert into objectgate.seed_records (object, key) select $1::text, unnest($2::text[]) on conflict do nothing',
      [object, encodeArray(keys)],
    );
  }

  async finishFiles(hashes: readonly string[]): Promise<void> {
    await this.db.query('insert into objectgate.seed_files (hash) select unnest($1::text[]) on conflict do nothing', [
      encodeArray(hashes),
    ]);
  }

  /** Fresh tables have no statistics, and the first queries would be planned blind. */
  async analyze(tables: readonly { schema: string; table: string }[]): Promise<void> {
    await this.db.query(`analyze ${tables.map(({ schema, table }) => qualifiedName(schema, table)).join(', ')}`);
  }
}
