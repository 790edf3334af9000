import type { Data } from '../../common/values.js';
import type { Field, ObjectModel } from '../../model/object.js';
import type { WriteOperation } from '../../model/rules.js';
import type { Session } from '../session.js';

export interface RecordEvent {
  readonly id: string;
  /** The whole stored record before an update or a delete, without its passwords. */
  readonly previous?: Data;
  /** The whole stored record after a create or an update, without its passwords. */
  readonly record?: Data;
  /** The fields that the write set, whether or not to a new value. */
  readonly fields: readonly Field[];
}

/** A feature that follows writes. It runs in the write's transaction, before the after hooks, once per batch. */
export interface WriteListener {
  /** An object that no listener follows is written without reading its records. */
  follows(object: ObjectModel): boolean;
  written(
    session: Session,
    object: ObjectModel,
    operation: WriteOperation,
    events: readonly RecordEvent[],
  ): Promise<void>;
}

/** Gets only the ids of each batch, in the write's transaction: after a create or an update, but before a delete. */
export interface WriteTracker {
  /** Whether to call `track`. It is asked on each write, because subscribers come and go. */
  wants(object: ObjectModel, operation: WriteOperation): boolean;
  track(session: Session, object: ObjectModel, operation: WriteOperation, ids: readonly string[]): Promise<void>;
}

export const track: WriteTracker['track'] = async (session, object, operation, ids) => {
  for (const tracker of session.runtime.trackers) {
    if (ids.length > 0 && tracker.wants(object, operation)) await tracker.track(session, object, operation, ids);
  }
};
