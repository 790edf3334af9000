import { sql } from '../drizzle.js';
import { placeOf } from '../quoting.js';
import { type Executor, isAny, orm, textArray } from './orm.js';
import { seedFiles, seedRecords } from './tables.js';

/** Tracks loaded data files and records, so that each loads once. */
export class SeedLedger {
  constructor(private readonly db: Executor) {}

  async finishedFiles(): Promise<Set<string>> {
    return new Set((await orm(this.db).select().from(seedFiles)).map(({ hash }) => hash));
  }

  /** Makes gateways that start together load in turn, and lets records refer to ones that come later. */
  async begin(): Promise<void> {
    await this.db.query('set local statement_timeout = 0');
    await this.db.query('lock table objectgate.seed_files in exclusive mode');
    await this.db.query('set constraints all deferred');
  }

  /** `names` are one object's current and former names. */
  async loadedKeys(names: readonly string[]): Promise<Set<string>> {
    const { key, object } = seedRecords;
    const rows = await orm(this.db).select({ key }).from(seedRecords).where(isAny(object, names));
    return new Set(rows.map((row) => row.key));
  }

  async addKeys(object: string, keys: readonly string[]): Promise<void> {
    const rows = sql`select ${object}::text, unnest(${textArray(keys)})`;
    await orm(this.db).insert(seedRecords).select(rows).onConflictDoNothing();
  }

  async finishFiles(hashes: readonly string[]): Promise<void> {
    const rows = sql`select unnest(${textArray(hashes)})`;
    await orm(this.db).insert(seedFiles).select(rows).onConflictDoNothing();
  }

  /** Fresh tables have no statistics, and the first queries would be planned blind. */
  async analyze(tables: readonly { schema: string; table: string }[]): Promise<void> {
    await this.db.query(`analyze ${tables.map(placeOf).join(', ')}`);
  }
}
