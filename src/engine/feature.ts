/** The lifecycle callbacks of a feature, for one runtime. */
export interface Feature {
  /** Called after the migration and before the data files load, also by one-shot commands. */
  prepare?(): Promise<void>;
  /** Called only in a long-running gateway. On a reload, the previous runtime has stopped by now. */
  start?(): Promise<void>;
  /** Called on reload, on close and after a failed start, with the database still open. `start` may not have run. */
  stop?(reason: StopReason): Promise<void>;
}

export type StopReason = 'reload' | 'close';
