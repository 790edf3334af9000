import { v5 as uuidOf } from 'uuid';
import type { NewJob } from '../../storage/jobs/store.js';
import type { Session } from '../session.js';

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

/** A schedule whose times have changed is another one, so the tick that was planned before is let go. */
export const keyOf = ({ name, cron, timeZone = 'UTC' }: Schedule): string => JSON.stringify([name, cron, timeZone]);

/** Every gateway comes to the same id for a tick, so it is stored once. */
export async function nextTick(schedule: Schedule, after: Date): Promise<NewJob<Tick>> {
  const { default: parser } = await import('cron-parser');
  const times = parser.parseExpression(schedule.cron, { tz: schedule.timeZone ?? 'UTC', currentDate: after });
  const startAfter = times.next().toDate();
  const data = { schedule: keyOf(schedule), due: startAfter.toISOString() };
  return { id: uuidOf(data.schedule + data.due, uuidOf.URL), data, startAfter };
}
