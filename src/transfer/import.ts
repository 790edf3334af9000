// This folder imports and exports records as CSV, XLSX, JSON, JSON Lines and YAML.

import { badInput } from '../common/errors.js';
import { rethrowWithRecords } from '../engine/rules/commit.js';
import { executorOf, inTransaction, runDeferred, type Session } from '../engine/session.js';
import { keyFields } from '../engine/write/upsert.js';
import type { ObjectModel } from '../model/object.js';
import {
  checkForeignKeys,
  deferForeignKeys,
  discardPlans,
  moveCounterPast,
  moveKeyPastRecords,
  refreshStatistics,
} from '../storage/bulk-load.js';
import { Columns } from './columns.js';
import { describeRowError, type RowError } from './errors.js';
import type { Format } from './formats.js';
import { RowLoader } from './loader.js';
import { openImportFile } from './readers/open.js';
import { batchesOf, recordReader } from './records.js';
import { type Conventions, scanFile } from './scan.js';

export interface ImportOptions extends Conventions {
  /** Defaults to the file's extension. */
  readonly format?: Format;
  readonly encoding?: string;
  readonly sheet?: string;
  readonly ignore?: readonly string[];
  /** The unique fields that match a row to the record to update. */
  readonly upsertOn?: readonly string[];
  /** Runs the whole import, then rolls back. */
  readonly dryRun?: boolean;
  /** Reports skipped columns, assumptions and rule warnings. */
  onNotice?(text: string): void;
  onProgress?(done: number, total: number): void;
}

const BATCH_SIZE = 1000;
const MAX_WARNINGS = 100;

class DryRunRollback extends Error {}

/** Imports all of a file's records or none, and returns their count. The error lists the bad rows. */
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
  const reported = new Set<string>();
  const notice = (text: string): void => {
    if (!reported.has(text)) onNotice?.(text);
    reported.add(text);
  };
  const columns = new Columns(session, object, ignore, notice);
  const { limits } = runtime;
  const source = await openImportFile({ file, limits, encoding, sheet, isColumn: columns.isColumn, notice }, format);
  const scan = await scanFile(source, columns, options, notice);
  const absent = key?.find((field) => !scan.fields.has(field));
  if (absent && scan.rows > 0) throw badInput(`--upsert-on needs the column "${absent.name}", which ${file} lacks.`);
  const read = recordReader(source, columns, scan, key !== undefined);
  const size = Math.min(BATCH_SIZE, limits.bulk_records);
  const warnings = new Set<string>();
  const warn = (warning: RowError): void => {
    if (warnings.size < MAX_WARNINGS) warnings.add(`Warning: ${describeRowError(source.unit, warning)}`);
    else warnings.add(`Only the first ${MAX_WARNINGS} warnings are shown.`);
  };

  await inTransaction(session, async (inside) => {
    const db = executorOf(inside);
    const loader = new RowLoader(inside, object, { key, dryRun, warn });
    const pointsAtItself = [...scan.fields].some(({ relation }) => relation?.target === object);
    if (pointsAtItself) await deferForeignKeys(db);
    if (!dryRun) for (const [field, counter] of scan.counters) await moveCounterPast(db, field, counter);
    let done = 0;
    let plannedAt = size;
    for await (const batch of batchesOf(source, read, size)) {
      await loader.write(batch);
      if (loader.errors.full) break;
      done += batch.length;
      onProgress?.(done, scan.rows);
      if (done < 2 * plannedAt) continue;
      await discardPlans(db);
      plannedAt = done;
    }
    if (loader.hasForwardRefs) {
      for await (const batch of batchesOf(source, read, size)) {
        if (loader.errors.full) break;
        await loader.checkTargets(batch);
      }
    }
    if (loader.errors.any) throw loader.errors.toError(file, source.unit);
    await checkForeignKeys(db);
    // Run now, so that a dry run checks commit-time rules too.
    await runDeferred(inside).catch(rethrowWithRecords);
    if (dryRun) throw new DryRunRollback();
    if (scan.fields.has(object.id)) await moveKeyPastRecords(db, object);
    if (object.managed && done >= BATCH_SIZE) await refreshStatistics(db, object);
  }).catch((error: unknown) => {
    if (!(error instanceof DryRunRollback)) throw error;
  });
  for (const warning of warnings) notice(warning);
  return scan.rows;
}
