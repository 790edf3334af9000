import { plural } from '../../common/text.js';
import type { DataFile } from '../../metadata/data-files.js';
import type { Field, ObjectModel } from '../../model/object.js';
import type { DatabaseFeatures, Executor, Row } from '../connection/database.js';
import type { DbTable } from './inspect.js';
import type { StoredSchema } from './stored-schema.js';

/** In running order. Phases before `tables` use the old names. */
const PHASES = ['setup', 'dropForeignKeys', 'dropKeys', 'dropTables', 'tables', 'keys', 'foreignKeys'] as const;
type Phase = (typeof PHASES)[number];

export interface MigrationStep {
  /** The object or field concerned. */
  readonly subject: string;
  readonly sql: string;
}

export const ALLOW_DATA_LOSS = '`objectgate migrate --allow-data-loss`';

export const rowCount = (count: number): string => plural(count, 'row');

export interface MigrationPlanOptions {
  readonly dryRun?: boolean;
  readonly allowDataLoss?: boolean;
  /** The app's data files, which load after the migration. */
  readonly dataFiles?: readonly DataFile[];
}

/** Collects a migration's steps. Planning only reads, so its queries see the unchanged tables. */
export class MigrationPlan {
  readonly withheld: string[] = [];
  readonly warnings: string[] = [];
  /** Errors that stop the migration. */
  readonly obstacles: string[] = [];
  /** The table that holds an object's records so far. */
  readonly sources = new Map<ObjectModel, DbTable>();
  /** The lookups whose default names a record that the data files are about to bring. */
  readonly awaitingData = new Set<Field>();
  /** The sequences that exist once the steps so far have run. */
  readonly sequences: Set<string>;
  readonly #steps = new Map<Phase, MigrationStep[]>(PHASES.map((phase) => [phase, []]));
  readonly #locked = new Set<DbTable>();

  constructor(
    readonly executor: Executor,
    readonly features: DatabaseFeatures,
    readonly stored: StoredSchema,
    private readonly options: MigrationPlanOptions,
  ) {
    this.sequences = new Set(
      [...stored.tables.values()].filter(({ kind }) => kind === 'sequence').map(({ sql }) => sql),
    );
  }

  get allowsLoss(): boolean {
    return this.options.allowDataLoss ?? false;
  }

  dataFilesHold(object: ObjectModel, id: string): boolean {
    const contents = (this.options.dataFiles ?? []).map((file) => file.read());
    const records = contents.flatMap((content) => (content.object === object ? content.records : []));
    return records.some(({ data }) => `${data[object.id.name]}` === id);
  }

  get steps(): MigrationStep[] {
    return [...this.#steps.values()].flat();
  }

  add(phase: Phase, subject: string, ...statements: readonly string[]): void {
    this.#steps.get(phase)?.push(...statements.map((sql) => ({ subject, sql })));
  }

  /** Stops the migration, unless loss is allowed. `remedy` continues "run … to", and `otherwise` starts a sentence. */
  reportLoss(finding: string, remedy: string, otherwise = 'Undo the edit and correct the data first'): void {
    if (this.allowsLoss) this.warnings.push(`${finding} Data loss is allowed, to ${remedy}.`);
    else this.obstacles.push(`${finding} ${otherwise}, or run ${ALLOW_DATA_LOSS} to ${remedy}.`);
  }

  /** Queries a table. Except in a dry run, it blocks writes, so that the result holds when the steps run. */
  async read(table: DbTable, statement: string): Promise<Row[]> {
    if (!this.options.dryRun && !this.#locked.has(table)) {
      this.#locked.add(table);
      await this.executor.query(`lock table ${table.sql} in exclusive mode`);
    }
    return this.executor.query(statement);
  }

  /** In `condition`, the table is `t`. */
  async count(table: DbTable, condition = 'true'): Promise<number> {
    return Number((await this.read(table, `select count(*) from ${table.sql} t where ${condition}`))[0]?.[0]);
  }
}
