import type { ObjectModel } from '../../model/object.js';
import type { ChangeIssue } from '../rules/check.js';
import type { Session } from '../session.js';
import type { Change, Write, WrittenRecord } from './change.js';

/** New or changed records of one object, on their way through the write path. */
export interface Batch extends Write {
  readonly operation: 'create' | 'update';
  /** The whole batch has several records. */
  readonly isBulk: boolean;
  /** The records that wait for later rounds. */
  later(): readonly Change[];
  /** Invalid values. They are collected, so that the caller is told of all at once. */
  readonly errors: ChangeIssue[];
  /** The results of earlier rounds. */
  readonly written: Map<Change, WrittenRecord | undefined>;
}

export interface WriteStep {
  run(batch: Batch): unknown;
  /**
   * Declares when `createOne` may send a bare insert in place of running this step: when both tests pass, of which
   * the cheap one, `object`, is asked first. A step that declares nothing is never skipped.
   */
  readonly skip?: {
    object?(session: Session, object: ObjectModel): boolean;
    change?(session: Session, object: ObjectModel, change: Change): boolean;
  };
}
