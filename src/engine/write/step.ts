import type { ObjectModel } from '../../model/object.js';
import type { ChangeIssue } from '../rules/check.js';
import type { Session } from '../session.js';
import type { Change, Write, WrittenRecord } from './change.js';

/** New or changed records of one object, on their way through the write path. */
export interface Batch extends Write {
  readonly operation: 'create' | 'update';
  /** Whether the whole batch has several records. In a round, `changes` holds only that round's part. */
  readonly isBulk: boolean;
  /** The records that wait for later rounds. */
  later(): readonly Change[];
  /** A step adds invalid values here, which fails the write. Those of the batch's steps are reported together. */
  readonly errors: ChangeIssue[];
  /** Each change's result, which `afterWrite` sets at the end of its round. */
  readonly written: Map<Change, WrittenRecord | undefined>;
}

export interface WriteStep {
  run(batch: Batch): unknown;
  /**
   * Declares when `createOne` may skip this step and send a bare insert: when both tests pass. The cheap one, `object`,
   * runs first. A step without `skip` is never skipped.
   */
  readonly skip?: {
    object?(session: Session, object: ObjectModel): boolean;
    change?(session: Session, object: ObjectModel, change: Change): boolean;
  };
}
