import DataLoader from 'dataloader';
import { authorize } from '../../access/authorize.js';
import { type Limits, limitExceeded } from '../../common/limits.js';
import { type Data, groupBy } from '../../common/values.js';
import { encodeCursor } from '../../query/paging.js';
import type { Query, ResultPage } from '../../query/query.js';
import { shapeOf } from '../../query/shape.js';
import { decodeBoolean, encodeArray } from '../../storage/codecs.js';
import type { Row } from '../../storage/connection/database.js';
import type { BatchedEntry, CombinedPlan, PagePlan, PlanEntry, QueryPlan } from '../../storage/planner.js';
import type { Statement } from '../../storage/sql/statement.js';
import { noteSensitiveRead } from '../audit/reads.js';
import { inSnapshot, openTransactionOf, runStatement, type Session } from '../session.js';
import type { BoundPlan } from './plan-cache.js';
import { withVectors } from './vectors.js';

/** A list, a page, or the one record of totals without groups. */
export type ReadResult = Data[] | ResultPage<Data> | Data;

/** Authorizes, plans and runs a query, without find hooks. */
export async function executeQuery(session: Session, original: Query): Promise<ReadResult> {
  let [query, shape] = [original, shapeOf(original)];
  if (shape.literals.some(({ type }) => type.kind === 'vector')) {
    // A search that is refused must not reach the embedding provider.
    authorize(original, session.rights);
    query = await withVectors(session, original);
    shape = shapeOf(query);
  }
  const bound = session.runtime.plans.planFor(query, session.rights, shape);
  const [result = []] = await runInSnapshot(session, query, bound);
  noteSensitiveRead(session, query);
  return result;
}

/** Runs all levels of a read in one snapshot, so that a total agrees with its lines. */
function runInSnapshot(session: Session, query: Query, bound: BoundPlan): Promise<ReadResult[]> {
  const run = (reader: Session): Promise<ReadResult[]> => new PlanExecution(reader, bound).level(bound.plan, [1]);
  const transaction = openTransactionOf(session);
  if (bound.plan.statements === 1 || transaction?.state.holdsSnapshot) return run(session);
  if (!transaction) return runOutsideTransaction(session, query, bound);
  const combined = session.runtime.plans.combinedFor(query, session.rights, bound);
  return combined ? new PlanExecution(session, bound).combined(combined) : run(session);
}

/** On a server, a frequent small read runs as one combined statement, which saves the transaction. */
async function runOutsideTransaction(session: Session, query: Query, bound: BoundPlan): Promise<ReadResult[]> {
  const { plans, database } = session.runtime;
  const combines = !database.embedded && plans.isUsuallySmall(bound);
  const combined = combines ? plans.combinedFor(query, session.rights, bound) : undefined;
  const read = async (reader: Session, whole?: CombinedPlan): Promise<ReadResult[]> => {
    const run = new PlanExecution(reader, bound);
    // A read that fails counts as large, since its size may be the cause.
    let records = Number.POSITIVE_INFINITY;
    try {
      const results = await (whole ? run.combined(whole) : run.level(bound.plan, [1]));
      records = run.records;
      return results;
    } finally {
      plans.noteSize(bound, records);
    }
  };
  if (combined && !combined.statement.plannedForValues) return read(session, combined);
  return inSnapshot(session, read, bound.plan.statements);
}

export const responseTooLarge = (limits: Limits): Error =>
  limitExceeded(limits, 'response_bytes', 'The response would be too large');

/** The records of one level that wait for a to-many relation. */
interface PendingParents {
  readonly records: Data[];
  readonly ids: string[];
  /** How often each parent occurs in the response. */
  readonly weights: Map<string, number>;
}

type Batches = Map<BatchedEntry, PendingParents>;

const NO_ROWS: readonly Row[] = [];

class PlanExecution {
  /** The number of records read at all levels, not counting joined ones. */
  records = 0;
  private readonly now = new Date();
  /** The rows of every level, where one statement has read them all. */
  private prefetched?: ReadonlyMap<Statement, Row[]>;
  private readonly response: { records: number; bytes: number };

  constructor(
    private readonly session: Session,
    private readonly bound: BoundPlan,
  ) {
    this.response = session.response ?? { records: 0, bytes: 0 };
  }

  async combined({ statement, split, plan }: CombinedPlan): Promise<ReadResult[]> {
    const [rows = []] = await this.rowsByParent(statement);
    this.prefetched = split(rows);
    return this.level(plan, [1]);
  }

  /** Returns one result per parent. A weight is how often that parent occurs in the response; the root has `[1]`. */
  async level(plan: QueryPlan, weights: readonly number[], parents?: readonly string[]): Promise<ReadResult[]> {
    const { page } = plan;
    const [rows, totals, behind] = await Promise.all([
      this.rowsByParent(plan.rows, parents),
      page?.total && this.rowsByParent(page.total, parents),
      page?.behind && this.rowsByParent(page.behind, parents),
    ]);
    const batches: Batches = new Map();
    const column = parents ? 1 : 0;
    const results = weights.map((weight, index): ReadResult => {
      const found = rows[index] ?? NO_ROWS;
      const kept = page ? pageRows(found, page) : found;
      const items = kept.map((row) => this.buildRecord(row, plan.entries, weight, batches));
      this.records += items.length;
      if (!page) return plan.single ? (items[0] ?? {}) : items;
      const [ahead, back] = [found.length > page.size, decodeBoolean(behind?.[index]?.[0]?.[column])];
      return {
        items,
        cursorAt: (at) => cursorOf(kept.at(at), page),
        hasNext: page.backward ? back : ahead,
        hasPrevious: page.backward ? ahead : back,
        total: totals && Number(totals[index]?.[0]?.[column]),
      } satisfies ResultPage<Data>;
    });
    const { limits } = this.session.runtime;
    if (this.response.records > limits.response_records) {
      throw limitExceeded(limits, 'response_records', 'The response would hold too many records');
    }
    if (this.response.bytes > limits.response_bytes) throw responseTooLarge(limits);
    if (batches.size > 0) await Promise.all(Array.from(batches, ([entry, pending]) => this.load(entry, pending)));
    return results;
  }

  private async rowsByParent(statement: Statement, parents?: readonly string[]): Promise<Row[][]> {
    const known = this.prefetched?.get(statement);
    if (known) {
      const byParent = groupBy(known, ([parent]) => parent);
      return parents ? parents.map((id) => byParent.get(id) ?? []) : [known];
    }
    const inputs = parents && [encodeArray(parents)];
    const { session, bound, now } = this;
    const { literals, repeated } = bound;
    const prepare = repeated && !statement.plannedForValues;
    const rows = await runStatement(session, { statement, inputs, literals, prepare, now, keep: this.fits });
    if (!parents) return [rows];
    const groups = parents.map((): Row[] => []);
    for (const row of rows) groups[Number(row[0]) - 1]?.push(row);
    return groups;
  }

  /** A join can repeat one large value in every row, so rows are counted before they are all in memory. */
  private readonly fits = (row: Row): boolean => {
    for (const cell of row) this.response.bytes += cell?.length ?? 0;
    return this.response.bytes <= this.session.runtime.limits.response_bytes;
  };

  private buildRecord(row: Row, entries: readonly PlanEntry[], weight: number, batches: Batches): Data {
    const record: Data = {};
    this.response.records += weight;
    for (const entry of entries) {
      const cell = row[entry.column] ?? null;
      if (weight > 1) this.response.bytes += (weight - 1) * (cell?.length ?? 0);
      if (entry.kind === 'value') record[entry.key] = cell === null ? null : entry.decode(cell);
      else if (entry.kind === 'joined') {
        record[entry.key] = decodeBoolean(cell)
          ? this.buildRecord(row, entry.entries, weight * entry.repeats, batches)
          : null;
      } else {
        record[entry.key] = null;
        enqueue(batches, entry, record, String(cell), weight * entry.repeats);
      }
    }
    return record;
  }

  /** A loader lives for one level of one read, so a write never leaves it stale. */
  private async load({ key, plan }: BatchedEntry, { records, ids, weights }: PendingParents): Promise<void> {
    const weightOf = (id: string): number => weights.get(id) ?? 1;
    const readLevel = (some: readonly string[]): Promise<ReadResult[]> => this.level(plan, some.map(weightOf), some);
    const loader = new DataLoader<string, ReadResult>(readLevel, { batchScheduleFn: queueMicrotask });
    const results = await Promise.all(ids.map((id) => loader.load(id)));
    for (const [index, record] of records.entries()) record[key] = results[index];
  }
}

function enqueue(batches: Batches, entry: BatchedEntry, record: Data, id: string, weight: number): void {
  let pending = batches.get(entry);
  if (!pending) {
    pending = { records: [], ids: [], weights: new Map() };
    batches.set(entry, pending);
  }
  pending.records.push(record);
  pending.ids.push(id);
  pending.weights.set(id, (pending.weights.get(id) ?? 0) + weight);
}

function pageRows(rows: readonly Row[], { size, backward }: PagePlan): Row[] {
  const kept = rows.slice(0, size);
  return backward ? kept.reverse() : kept;
}

function cursorOf(row: Row | undefined, { ordering, sortCells }: PagePlan): string | null {
  if (!row) return null;
  const values = sortCells.map(({ column, decode }) => {
    const cell = row[column] ?? null;
    return cell === null ? null : decode(cell);
  });
  return encodeCursor(ordering, values);
}
