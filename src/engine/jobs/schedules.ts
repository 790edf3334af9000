import { v5 as uuidOf } from 'uuid';
import type { NewJob } from '../../storage/jobs/store.js';
import type { Session } from '../session.js';
import { nextTime } from './cron-times.js';

export interface Schedule {
  /** Unique in the app. */
  readonly name: string;
  /** Five fields, or six with the seconds first. */
  readonly cron: string;
  /** An IANA name: UTC by default. */
  readonly timeZone?: string;
  /** Runs as the system in one transaction, which commits once for each tick however many gateways there are. */
  tick(session: Session, due: Date): Promise<void>;
}

export interface Tick {
  readonly schedule: string;
  readonly due: string;
}

/** Changing a schedule's times changes its key, so a tick that was planned before is dropped. */
export const keyOf = ({ name, cron, timeZone = 'UTC' }: Schedule): string => JSON.stringify([name, cron, timeZone]);

/** Finding a time takes milliseconds, and the same one is asked for every few seconds. */
const latest = new WeakMap<Schedule, { readonly after: number; readonly due: number }>();

function dueAfter(schedule: Schedule, after: number): number {
  const known = latest.get(schedule);
  if (known && known.after <= after && after < known.due) return known.due;
  const due = nextTime(schedule.cron, schedule.timeZone ?? 'UTC', after);
  latest.set(schedule, { after, due });
  return due;
}

/** Every gateway derives the same id for a tick, so it is stored once. */
export function nextTick(schedule: Schedule, after: number): NewJob<Tick> {
  const startAfter = new Date(dueAfter(schedule, after));
  const data = { schedule: keyOf(schedule), due: startAfter.toISOString() };
  return { id: uuidOf(data.schedule + data.due, uuidOf.URL), data, startAfter };
}

/** A stored tick may have been planned by other rules: those of another version, or of older time zone data. */
export const isTickOf = (schedule: Schedule, due: Date): boolean => dueAfter(schedule, +due - 1) === +due;
