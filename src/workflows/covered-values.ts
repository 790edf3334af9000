import { isDeepStrictEqual } from 'node:util';
import { shortHash } from '../common/identifiers.js';
import { type Data, own } from '../common/values.js';
import { readStored } from '../engine/read/stored.js';
import { executorOf, type Session } from '../engine/session.js';
import type { RecordEvent } from '../engine/write/listener.js';
import { coveredValue } from '../metadata/workflows/covers.js';
import { fieldIn } from '../model/expression.js';
import type { Field, ObjectModel } from '../model/object.js';
import { recordsQuery, selectId } from '../query/builders.js';
import { type ActiveRun, findActiveRuns, findRun, type RunRow, saveCovered } from '../storage/internal/runs.js';
import { objectIn, type WorkflowRun } from './run.js';

// An approval covers certain values of its record. A run keeps a digest of each, which only its own writes renew.

/** By path. */
type Digests = Record<string, string>;

const DIGEST_LENGTH = 32;
const RECORDS_PER_READ = 1000;

/** Keyed by record id. Omits a path that no longer leads to a field. */
async function readDigests(
  session: Session,
  object: ObjectModel,
  paths: readonly string[],
  ids: readonly string[],
): Promise<Map<string, Digests>> {
  const values = [...new Set(paths)].flatMap((path) => coveredValue(object, path)?.selection ?? []);
  // No path starts with a dot.
  const select = [selectId(object, '.id'), ...values];
  const records = await readStored(session, recordsQuery(object, fieldIn(object.id, ids), select));
  const digestsOf = (record: Data): Digests =>
    Object.fromEntries(values.map(({ key }) => [key, shortHash(JSON.stringify(own(record, key)), DIGEST_LENGTH)]));
  return new Map(records.map((record) => [String(record['.id']), digestsOf(record)]));
}

const digestsIn = ({ covered }: Pick<RunRow, 'covered'>): Digests => JSON.parse(covered ?? '{}');

interface StartedRuns {
  readonly object: ObjectModel;
  readonly paths: readonly string[];
  readonly runs: readonly { readonly id: string; readonly recordId: string }[];
}

/** Stores the digests just before the commit, so that they include the rest of the write that started the run. */
export async function rememberCovered(session: Session, started: readonly StartedRuns[]): Promise<void> {
  for (const { object, paths, runs } of started) {
    for (let start = 0; start < runs.length; start += RECORDS_PER_READ) {
      const some = runs.slice(start, start + RECORDS_PER_READ);
      const ids = some.map(({ recordId }) => recordId);
      const digests = await readDigests(session, object, paths, ids);
      const rows = some.map(({ id, recordId }) => ({ id, covered: JSON.stringify(digests.get(recordId) ?? {}) }));
      await saveCovered(executorOf(session), rows);
    }
  }
}

export const changesAny = (fields: readonly string[], { previous = {}, record = {} }: RecordEvent): boolean =>
  fields.some((name) => !isDeepStrictEqual(own(previous, name), own(record, name)));

/** Whether an update changed a covered field of the record itself. */
export const changesCovered = (run: ActiveRun, event: RecordEvent): boolean =>
  changesAny(Object.keys(digestsIn(run)), event);

/** Whether anything but the run has changed a covered value since it began. */
export async function isOutdated(run: WorkflowRun): Promise<boolean> {
  // Read again, since a step of this transaction may have renewed the digests.
  const row = run.workflow.covers && (await findRun(executorOf(run.session), run.row.id));
  if (!row?.covered || row.record_id === null) return false;
  if (row.outdated) return true;
  const submitted = digestsIn(row);
  const current = await readDigests(run.session, objectIn(run), Object.keys(submitted), [row.record_id]);
  return Object.entries(current.get(row.record_id) ?? {}).some(([path, digest]) => digest !== own(submitted, path));
}

/** Runs `write`, and renews the digests that it changes, in this run and in its record's runs that caused it. */
export async function asOwnWrite<T>(run: WorkflowRun, write: () => Promise<T>): Promise<T> {
  const { session, row, workflow, state } = run;
  const { object: name, record_id: id } = row;
  const transaction = session.transaction?.state;
  if (name === null || id === null || !transaction || (!workflow.covers && state.causes.length === 0)) return write();
  const active = await findActiveRuns(executorOf(session), name, [id]);
  const runs = active.filter((one) => one.covered !== null && session.causes?.includes(one.workflow));
  if (runs.length === 0) return write();

  const object = objectIn(run);
  const paths = runs.flatMap((one) => Object.keys(digestsIn(one)));
  const read = async (): Promise<Digests> => (await readDigests(session, object, paths, [id])).get(id) ?? {};
  const before = await read();
  const written = new Set<Field>();
  transaction.writtenFields = written;
  const result = await write().finally(() => {
    transaction.writtenFields = undefined;
  });
  // Children are not locked, so a total that the step did not touch may have been changed by someone else meanwhile.
  const touched = Object.entries(await read()).filter(([path]) =>
    coveredValue(object, path)?.inputs.some((field) => written.has(field)),
  );
  const renewed = runs.map((one) => {
    const digests = digestsIn(one);
    const intact = touched.filter(([path]) => own(digests, path) === own(before, path));
    return { id: one.id, covered: JSON.stringify({ ...digests, ...Object.fromEntries(intact) }) };
  });
  await saveCovered(executorOf(session), renewed);
  return result;
}
