import { badInput } from '../common/errors.js';
import { rethrowWithRecords } from '../engine/rules/commit.js';
import { executorOf, inTransaction, runDeferred, type Session } from '../engine/session.js';
import { keyFields } from '../engine/write/upsert.js';
import type { ObjectModel } from '../model/object.js';
import {
  checkForeignKeys,
  deferForeignKeys,
  forgetPlans,
  moveCounterPast,
  moveKeyPastRecords,
  refreshStatistics,
} from '../storage/bulk-load.js';
import { Columns } from './columns.js';
import { describeRowFault, type RowFault } from './faults.js';
import type { Format } from './formats.js';
import { Load } from './load.js';
import { openImportFile } from './readers/open.js';
import { batchesOf, recordReader } from './records.js';
import { type Conventions, survey } from './survey.js';

export interface ImportOptions extends Conventions {
  /** By default, the one that the file's name tells. */
  readonly format?: Format;
  readonly encoding?: string;
  readonly sheet?: string;
  /** The columns to skip. */
  readonly ignore?: readonly string[];
  /** The unique fields by which a row finds the stored record that it updates. */
  readonly upsertOn?: readonly string[];
  /** Does all that an import does, then rolls it back. */
  readonly dryRun?: boolean;
  /** Hears of skipped columns, of choices that were made, and of what rules warn about. */
  onNotice?(text: string): void;
  onProgress?(done: number, total: number): void;
}

const BATCH_SIZE = 1000;
const MOST_WARNINGS = 100;

class Rehearsed extends Error {}

/** Stores all the records of a file or none, and gives their number. The error lists the bad rows. */
export async function importFile(
  session: Session,
  object: ObjectModel,
  file: string,
  options: ImportOptions = {},
): Promise<number> {
  const { rights, runtime } = session;
  const { format, encoding, sheet, ignore = [], upsertOn, dryRun, onNotice, onProgress } = options;
  if (!upsertOn || !rights.may(object, 'update')) rights.assertMay(object, 'create');
  const key = upsertOn && keyFields(object, upsertOn, ['--upsert-on']);
  const told = new Set<string>();
  const notice = (text: string): void => {
    if (!told.has(text)) onNotice?.(text);
    told.add(text);
  };
  const columns = new Columns(session, object, ignore, notice);
  const { limits } = runtime;
  const source = await openImportFile({ file, limits, encoding, sheet, isColumn: columns.isColumn, notice }, format);
  const found = await survey(source, columns, options, notice);
  const absent = key?.find((field) => !found.fields.has(field));
  if (absent && found.rows > 0) throw badInput(`--upsert-on needs the column "${absent.name}", which ${file} lacks.`);
  const read = recordReader(source, columns, found, key !== undefined);
  const size = Math.min(BATCH_SIZE, limits.bulk_records);
  const warnings = new Set<string>();
  const warn = (warning: RowFault): void => {
    if (warnings.size < MOST_WARNINGS) warnings.add(`Warning: ${describeRowFault(source.unit, warning)}`);
    else warnings.add(`Only the first ${MOST_WARNINGS} warnings are shown.`);
  };

  await inTransaction(session, async (inside) => {
    const db = executorOf(inside);
    const load = new Load(inside, object, { key, dryRun, warn });
    const pointsAtItself = [...found.fields].some(({ relation }) => relation?.target === object);
    if (pointsAtItself) await deferForeignKeys(db);
    if (!dryRun) for (const [field, counter] of found.counters) await moveCounterPast(db, field, counter);
    let done = 0;
    let plannedAt = size;
    for await (const batch of batchesOf(source, read, size)) {
      await load.write(batch);
      if (load.faults.full) break;
      done += batch.length;
      onProgress?.(done, found.rows);
      if (done < 2 * plannedAt) continue;
      await forgetPlans(db);
      plannedAt = done;
    }
    if (load.pointsAhead) {
      for await (const batch of batchesOf(source, read, size)) {
        if (load.faults.full) break;
        await load.checkTargets(batch);
      }
    }
    if (load.faults.any) throw load.faults.toError(file, source.unit);
    await checkForeignKeys(db);
    // Here, so that a dry run judges the rules that wait for the commit too.
    await runDeferred(inside).catch(rethrowWithRecords);
    if (dryRun) throw new Rehearsed();
    if (found.fields.has(object.id)) await moveKeyPastRecords(db, object);
    if (object.managed && done >= BATCH_SIZE) await refreshStatistics(db, object);
  }).catch((error: unknown) => {
    if (!(error instanceof Rehearsed)) throw error;
  });
  for (const warning of warnings) notice(warning);
  return found.rows;
}
