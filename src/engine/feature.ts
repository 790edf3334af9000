/** What a feature does over the life of one runtime. */
export interface Feature {
  /** Once the tables are up to date, and before the data files load. One-shot commands get this far too. */
  prepare?(): Promise<void>;
  /** In a gateway, which stays up. On a reload, the previous runtime has stopped by now. */
  start?(): Promise<void>;
  /** On a reload, on close and after a failed start, while the database is still open. `start` may not have run. */
  stop?(reason: StopReason): Promise<void>;
}

export type StopReason = 'reload' | 'close';
