import { formatPath, GatewayError, SetupError, ValidationError } from '../common/errors.js';
import type { DataFile } from '../metadata/data-files.js';
import { type Problem, Problems } from '../metadata/problems.js';
import { SYSTEM } from '../model/caller.js';
import type { ObjectModel } from '../model/object.js';
import { moveKeyPastRecords } from '../storage/bulk-load.js';
import { SeedLedger } from '../storage/internal/seeds.js';
import { rethrowWithRecords } from './rules/commit.js';
import type { Runtime } from './runtime.js';
import { readSeeds, type Seed, type Seeds } from './seeds.js';
import { executorOf, inTransaction, openSession, runDeferred, type Session } from './session.js';
import { createRecords } from './write/create.js';
import { lookupsOf } from './write/lookup-checks.js';

/** Thrown to restart the load when a record is skipped after another was allowed to point at it. */
class SkippedTarget extends Error {}

/** Loads each record of the data files once, through the write path. Returns a warning for each skipped record. */
export async function loadDataFiles(runtime: Runtime, dataFiles: readonly DataFile[]): Promise<Problem[]> {
  if (dataFiles.length === 0) return [];
  const finished = await new SeedLedger(runtime.database).finishedFiles();
  const files = dataFiles.filter(({ hash }) => !finished.has(hash));
  if (files.length === 0) return [];
  const problems = new Problems();
  const unfinished = new Set<DataFile>();
  const seeds = readSeeds(files, problems, unfinished);
  const skipped = new Map<Seed, string>();
  for (;;) {
    try {
      await inTransaction(openSession(runtime, SYSTEM), async (session) => {
        const ledger = await new SeedLoad(session, skipped).run(seeds);
        await runDeferred(session).catch(rethrowWithRecords);
        for (const { file } of skipped.keys()) unfinished.add(file);
        await ledger.finishFiles(files.filter((file) => !unfinished.has(file)).map(({ hash }) => hash));
      });
      break;
    } catch (error) {
      // A `when: commit` rule failed. Several records break it together, so no single one can be skipped.
      if (error instanceof ValidationError) throw new SetupError(`The data files were not loaded. ${error.message}`);
      if (!(error instanceof SkippedTarget)) throw error;
    }
  }
  for (const [seed, reason] of skipped) problems.warning(seed, `This record is skipped: ${reason}`);
  return problems.list();
}

/** Targets before the objects that point at them, as far as cycles allow. */
function inDependencyOrder(seeds: Seeds): ObjectModel[] {
  const seen = new Set<ObjectModel>();
  const visit = (object: ObjectModel): ObjectModel[] => {
    if (seen.has(object) || !seeds.has(object)) return [];
    seen.add(object);
    return [...lookupsOf(object).flatMap(({ target }) => visit(target)), object];
  };
  return [...seeds.keys()].flatMap(visit);
}

class SeedLoad {
  private readonly session: Session;
  private readonly coming = new Map<ObjectModel, Map<string | undefined, Seed>>();
  private readonly referenced = new Set<Seed>();

  constructor(
    session: Session,
    private readonly skipped: Map<Seed, string>,
  ) {
    const comesLater = (object: ObjectModel, id: string): boolean => {
      const seed = this.coming.get(object)?.get(id);
      if (!seed || skipped.has(seed)) return false;
      this.referenced.add(seed);
      return true;
    };
    this.session = { ...session, bulkLoad: { comesLater } };
  }

  async run(seeds: Seeds): Promise<SeedLedger> {
    const ledger = new SeedLedger(executorOf(this.session));
    await ledger.begin();
    const pending = new Map<ObjectModel, Seed[]>();
    for (const object of inDependencyOrder(seeds)) {
      const loaded = await ledger.loadedKeys([object.name, ...object.renamedFrom]);
      const unknown = (seeds.get(object) ?? []).filter((seed) => !loaded.has(seed.key) && !this.skipped.has(seed));
      const wasLoaded = ({ formerKeys = [] }: Seed): boolean => formerKeys.some((key) => loaded.has(key));
      const newKeys = unknown.filter(wasLoaded).map(({ key }) => key);
      if (newKeys.length > 0) await ledger.addKeys(object.name, newKeys);
      const fresh = unknown.filter((seed) => !wasLoaded(seed));
      if (fresh.length > 0) pending.set(object, fresh);
      this.coming.set(object, new Map(fresh.map((seed) => [seed.id, seed])));
    }
    const size = this.session.runtime.limits.bulk_records;
    for (const [object, fresh] of pending) {
      for (let start = 0; start < fresh.length; start += size)
        await this.create(object, fresh.slice(start, start + size));
      const keys = fresh.filter((seed) => !this.skipped.has(seed)).map(({ key }) => key);
      await ledger.addKeys(object.name, keys);
      await moveKeyPastRecords(executorOf(this.session), object);
    }
    if ([...this.referenced].some((seed) => this.skipped.has(seed))) throw new SkippedTarget();
    if (pending.size > 0) await ledger.analyze([...pending.keys()]);
    return ledger;
  }

  /** Creates the records in one batch. On failure it skips the bad ones, found by bisection if the error names none. */
  private async create(object: ObjectModel, seeds: readonly Seed[]): Promise<void> {
    const [first, second] = seeds;
    if (!first) return;
    const inputs = seeds.map(({ data }, index) => ({ input: data, path: second ? [index] : [] }));
    try {
      await inTransaction(this.session, (session) => createRecords(session, object, inputs));
    } catch (error) {
      if (!(error instanceof GatewayError) || error.code === 'UNAVAILABLE') throw error;
      if (!second) return void this.skipped.set(first, error.message);
      for (const { path: [index, ...rest] = [], message } of error instanceof ValidationError ? error.issues : []) {
        const seed = typeof index === 'number' ? seeds[index] : undefined;
        const reason = rest.length ? `${formatPath(rest)}: ${message}` : message;
        if (seed) this.skipped.set(seed, this.skipped.has(seed) ? `${this.skipped.get(seed)} ${reason}` : reason);
      }
      const left = seeds.filter((seed) => !this.skipped.has(seed));
      const middle = left.length < seeds.length ? left.length : Math.ceil(left.length / 2);
      await this.create(object, left.slice(0, middle));
      await this.create(object, left.slice(middle));
    }
  }
}
