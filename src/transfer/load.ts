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
import { Faults, type RowFault } from './faults.js';
import type { RowRecord } from './records.js';

export interface LoadOptions {
  /** The fields that identify a stored record, in an upsert. */
  readonly key?: readonly Field[];
  readonly dryRun?: boolean;
  warn(warning: RowFault): void;
}

/** Far above any counter in use. */
const FIRST_STAND_IN = 900_000_000_000;

/** Text, so that it cannot be taken for the index in a bulk write of a hook. */
const stepOf = ({ at }: RowRecord): string => `row ${at}`;

/** Writes the rows of one file through the write path, and finds out which of them are bad. */
export class Load {
  readonly faults = new Faults();
  /** A row has pointed at a record that was not there yet. */
  pointsAhead = false;
  private readonly session: Session;
  /** Pointing at a bad row is no fault of its own. */
  private readonly badIds = new Set<unknown>();
  private batch = new Map<unknown, RowRecord>();
  private standIns = FIRST_STAND_IN;

  constructor(
    session: Session,
    private readonly object: ObjectModel,
    private readonly options: LoadOptions,
  ) {
    const bulkLoad = {
      comesLater: (target: ObjectModel): boolean => {
        // The foreign keys of an adopted table may not be able to wait.
        const awaited = target === object && object.managed;
        this.pointsAhead ||= awaited;
        return awaited;
      },
      dummyNumber: (field: Field) => (options.dryRun || this.faults.any ? this.dummyNumber(field) : undefined),
      warn: (issue: Issue): void => {
        const record = this.batch.get(issue.path?.[0]);
        if (record) options.warn(faultOf(record, issue));
      },
    };
    this.session = { ...session, bulkLoad };
  }

  /** Rows with cells that could not be read go along, so that their other faults come out too. */
  async write(records: readonly RowRecord[]): Promise<void> {
    this.batch = new Map(records.map((record) => [stepOf(record), record]));
    for (const fault of records.flatMap(({ faults }) => faults)) this.faults.add(fault);
    await this.attempt(records.filter(({ input }) => input));
  }

  /** After all rows are written: checks that the records which these rows point at have come. */
  async checkTargets(records: readonly RowRecord[]): Promise<void> {
    const { object, session } = this;
    for (const { lookup } of lookupsOf(object).filter(({ target }) => target === object)) {
      const targetsOf = ({ input = {} }: RowRecord): string[] => idsIn(own(input, lookup.name));
      const query = recordsQuery(object, fieldIn(object.id, records.flatMap(targetsOf)), [selectId(object)]);
      const stored = new Set((await readStored(session, query)).map(({ id }) => id));
      for (const record of records) {
        if (this.faults.has(record.at, record.columnOf(lookup.name))) continue;
        for (const id of targetsOf(record).filter((target) => !stored.has(target) && !this.badIds.has(target))) {
          this.faults.add(faultOf(record, missingTarget(lookup, object, id)));
        }
      }
    }
  }

  /** All at once where that works. Otherwise without the rows at fault, found by halving if the error names none. */
  private async attempt(records: readonly RowRecord[]): Promise<void> {
    const [first, second] = records;
    if (!first) return;
    try {
      await inTransaction(this.session, (session) => this.store(session, records));
    } catch (error) {
      if (!(error instanceof GatewayError) || error.code === 'UNAVAILABLE') throw error;
      const blamed = new Set<RowRecord>();
      for (const issue of second && !(error instanceof ValidationError) ? [] : issuesOf(error)) {
        const record = second ? this.batch.get(issue.path?.[0]) : first;
        if (record) blamed.add(this.blame(record, issue));
      }
      const left = records.filter((record) => !blamed.has(record));
      const middle = blamed.size > 0 ? left.length : Math.ceil(left.length / 2);
      for (const part of [left.slice(0, middle), left.slice(middle)]) if (!this.faults.full) await this.attempt(part);
    }
  }

  private async store(session: Session, records: readonly RowRecord[]): Promise<void> {
    const { object } = this;
    const { key = [] } = this.options;
    // A row that leaves its id or number to the gateway can only be new.
    const isNew = ({ input = {} }: RowRecord): boolean =>
      key.length === 0 ||
      key.some((field) => (field === object.id || field.type === 'auto_number') && !Object.hasOwn(input, field.name));
    const inputOf = (record: RowRecord): RecordInput => ({ input: record.input, path: [stepOf(record)] });
    const [fresh, keyed] = [records.filter(isNew), records.filter((record) => !isNew(record))];
    const names = key.map(({ name }) => name);
    for (const round of inRounds(keyed, key)) await upsertRecords(session, object, names, round.map(inputOf));
    if (fresh.length > 0) await createRecords(session, object, fresh.map(inputOf));
  }

  private blame(record: RowRecord, issue: Issue): RowRecord {
    const fault = faultOf(record, issue);
    // What follows from a cell that could not be read is not worth telling.
    const follows = record.faults.some(({ column }) => fault.column === null || column === fault.column);
    if (!follows) this.faults.add(fault);
    this.badIds.add(own(record.input ?? {}, this.object.id.name));
    return record;
  }

  /** An auto number of the right shape, for a record that will not be kept. */
  private dummyNumber({ autoNumberFormat = '' }: Field): string {
    const dated = autoNumberFormat.replace(/\{([YMD]+)\}/g, (_, part: string) => '1'.repeat(part.length));
    return dated.replace(/\{0+\}|$/, `${this.standIns++}`);
  }
}

/** A value as a unique index sees it, where `1.5` is `1.50`. The write reports the fault of a bad one. */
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

const faultOf = ({ at, columnOf }: RowRecord, { field, message }: Issue): RowFault => ({
  at,
  column: field === null ? null : columnOf(field),
  message,
});

/** Any error of one row as issues. A conflict names its fields, and bad input starts with its path. */
function issuesOf(error: GatewayError): readonly Issue[] {
  if (error instanceof ValidationError) return error.issues;
  const { fields, path } = error.extensions;
  const [, named] = /^row \d+\.(.+)/.exec(String(path)) ?? [];
  const field: string | null = (Array.isArray(fields) ? fields[0] : named) ?? null;
  return [{ field, rule: error.code, message: error.message.replace(/^row \d+\S*: /, '') }];
}
