import { Decimal } from 'decimal.js';
import { GatewayError, type Issue, ValidationError } from '../common/errors.js';
import { groupBy, own } from '../common/values.js';
import { readStored } from '../engine/read/stored.js';
import { inTransaction, type Session } from '../engine/session.js';
import type { RecordInput } from '../engine/write/change.js';
import { createRecords } from '../engine/write/create.js';
import { checkedValue } from '../engine/write/field-checks.js';
import { idsIn, lookupsOf, missingTarget } from '../engine/write/lookup-checks.js';
import { upsertRecords } from '../engine/write/upsert.js';
import { fieldIn } from '../model/expression.js';
import type { Field, ObjectModel } from '../model/object.js';
import { recordsQuery, selectId } from '../query/builders.js';
import { type RowError, RowErrors } from './errors.js';
import type { RowRecord } from './records.js';

interface LoaderOptions {
  /** The fields that identify a stored record, in an upsert. */
  readonly key?: readonly Field[];
  readonly dryRun?: boolean;
  warn(warning: RowError): void;
}

/** Far above any counter in use. */
const FIRST_DUMMY = 900_000_000_000;

/** A string, so that it cannot be mistaken for an index in a hook's bulk write. */
const pathOf = ({ at }: RowRecord): string => `row ${at}`;

/** Writes a file's rows through the write path, and collects their errors. */
export class RowLoader {
  readonly errors = new RowErrors();
  /** A row referred to a record that did not exist yet. */
  hasForwardRefs = false;
  private readonly session: Session;
  /** A reference to a bad row is not reported as another error. */
  private readonly badIds = new Set<unknown>();
  private batch = new Map<unknown, RowRecord>();
  private nextDummy = FIRST_DUMMY;

  constructor(
    session: Session,
    private readonly object: ObjectModel,
    private readonly options: LoaderOptions,
  ) {
    const bulkLoad = {
      comesLater: (target: ObjectModel): boolean => {
        // An adopted table's foreign keys may not be deferrable.
        const awaited = target === object && object.managed;
        this.hasForwardRefs ||= awaited;
        return awaited;
      },
      dummyNumber: (field: Field) => (options.dryRun || this.errors.any ? this.dummyNumber(field) : undefined),
      warn: (issue: Issue): void => {
        const record = this.batch.get(issue.path?.[0]);
        if (record) options.warn(errorOf(record, issue));
      },
    };
    this.session = { ...session, bulkLoad };
  }

  /** Rows with unreadable cells are tried too, to find their other errors. */
  async write(records: readonly RowRecord[]): Promise<void> {
    this.batch = new Map(records.map((record) => [pathOf(record), record]));
    for (const error of records.flatMap(({ errors }) => errors)) this.errors.add(error);
    await this.tryWrite(records.filter(({ input }) => input));
  }

  /** Checks forward references, once all rows are written. */
  async checkTargets(records: readonly RowRecord[]): Promise<void> {
    const { object, session } = this;
    for (const { lookup } of lookupsOf(object).filter(({ target }) => target === object)) {
      const targetsOf = ({ input = {} }: RowRecord): string[] => idsIn(own(input, lookup.name));
      const query = recordsQuery(object, fieldIn(object.id, records.flatMap(targetsOf)), [selectId(object)]);
      const stored = new Set((await readStored(session, query)).map(({ id }) => id));
      for (const record of records) {
        if (this.errors.has(record.at, record.columnOf(lookup.name))) continue;
        for (const id of targetsOf(record).filter((target) => !stored.has(target) && !this.badIds.has(target))) {
          this.errors.add(errorOf(record, missingTarget(lookup, object, id)));
        }
      }
    }
  }

  /** Writes all rows at once. On failure, retries without the bad ones, bisecting if the error names none. */
  private async tryWrite(records: readonly RowRecord[]): Promise<void> {
    const [first, second] = records;
    if (!first) return;
    try {
      await inTransaction(this.session, (session) => this.store(session, records));
    } catch (error) {
      if (!(error instanceof GatewayError) || error.code === 'UNAVAILABLE') throw error;
      const bad = new Set<RowRecord>();
      for (const issue of second && !(error instanceof ValidationError) ? [] : issuesOf(error)) {
        const record = second ? this.batch.get(issue.path?.[0]) : first;
        if (record) bad.add(this.markBad(record, issue));
      }
      const left = records.filter((record) => !bad.has(record));
      const middle = bad.size > 0 ? left.length : Math.ceil(left.length / 2);
      for (const part of [left.slice(0, middle), left.slice(middle)]) if (!this.errors.full) await this.tryWrite(part);
    }
  }

  private async store(session: Session, records: readonly RowRecord[]): Promise<void> {
    const { object } = this;
    const { key = [] } = this.options;
    // A row that leaves its id or number to the gateway can only be new.
    const isNew = ({ input = {} }: RowRecord): boolean =>
      key.length === 0 ||
      key.some((field) => (field === object.id || field.type === 'auto_number') && !Object.hasOwn(input, field.name));
    const inputOf = (record: RowRecord): RecordInput => ({ input: record.input, path: [pathOf(record)] });
    const [fresh, keyed] = [records.filter(isNew), records.filter((record) => !isNew(record))];
    const names = key.map(({ name }) => name);
    for (const round of inRounds(keyed, key)) await upsertRecords(session, object, names, round.map(inputOf));
    if (fresh.length > 0) await createRecords(session, object, fresh.map(inputOf));
  }

  private markBad(record: RowRecord, issue: Issue): RowRecord {
    const error = errorOf(record, issue);
    // Skip errors that only follow from an unreadable cell.
    const follows = record.errors.some(({ column }) => error.column === null || column === error.column);
    if (!follows) this.errors.add(error);
    this.badIds.add(own(record.input ?? {}, this.object.id.name));
    return record;
  }

  /** An auto number of the right shape, for a record that will not be kept. */
  private dummyNumber({ autoNumberFormat = '' }: Field): string {
    const dated = autoNumberFormat.replace(/\{([YMD]+)\}/g, (_, part: string) => '1'.repeat(part.length));
    return dated.replace(/\{0+\}|$/, `${this.nextDummy++}`);
  }
}

/** Normalizes as a unique index does: `1.5` equals `1.50`. The write reports invalid values. */
function comparable(field: Field, given: unknown): unknown {
  const value = checkedValue(field, given, []);
  return field.value.kind === 'decimal' && typeof value === 'string' ? new Decimal(value).toFixed() : value;
}

/** One write may name a key only once, so the rows that repeat one wait for a later round. */
function inRounds(records: readonly RowRecord[], fields: readonly Field[]): Iterable<RowRecord[]> {
  const seen = new Map<string, number>();
  const roundOf = ({ input = {} }: RowRecord): number => {
    const key = JSON.stringify(fields.map((field) => comparable(field, own(input, field.name))));
    const round = seen.get(key) ?? 0;
    seen.set(key, round + 1);
    return round;
  };
  return groupBy(records, roundOf).values();
}

const errorOf = ({ at, columnOf }: RowRecord, { field, message }: Issue): RowError => ({
  at,
  column: field === null ? null : columnOf(field),
  message,
});

/** Converts an error to issues. A conflict names its fields, and a bad-input message starts with its path. */
function issuesOf(error: GatewayError): readonly Issue[] {
  if (error instanceof ValidationError) return error.issues;
  const { fields, path } = error.extensions;
  const [, named] = /^row \d+\.(.+)/.exec(String(path)) ?? [];
  const field: string | null = (Array.isArray(fields) ? fields[0] : named) ?? null;
  return [{ field, rule: error.code, message: error.message.replace(/^row \d+\S*: /, '') }];
}
