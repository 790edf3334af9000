import { GatewayError } from '../common/errors.js';
import type { Queue } from '../engine/jobs/jobs.js';
import type { Runtime } from '../engine/runtime.js';
import type { Session } from '../engine/session.js';

/** A job does nothing when its task has moved on, so it may be repeated. */
export interface TaskJob {
  readonly task: string;
  /** If absent, the job is for the current attempt. */
  readonly attempt?: number;
}

export interface TimerJob extends TaskJob {
  readonly kind: 'timer';
  readonly timer: number;
  /** When the step began to wait, in milliseconds. */
  readonly since: number;
}

export type StepJob =
  | (TaskJob & { readonly kind: 'begin' | 'check' })
  | TimerJob
  | { readonly kind: 'timeout'; readonly run: string; readonly retries: number };

export interface Queues {
  readonly steps: Queue<StepJob>;
  readonly webhooks: Queue<TaskJob>;
  runNow(job: StepJob): Promise<void>;
}

export const installedQueues = new WeakMap<Runtime, Queues>();

export function queuesOf({ runtime }: Session): Queues {
  const queues = installedQueues.get(runtime);
  if (!queues) throw new GatewayError('UNAVAILABLE', 'This gateway runs no workflows.');
  return queues;
}

export const inMs = (ms: number): Date => new Date(Date.now() + ms);

export function enqueue(session: Session, jobs: StepJob | StepJob[], startAfter?: Date): Promise<void> {
  const entries = [jobs].flat().map((data) => ({ data, startAfter }));
  return queuesOf(session).steps.enqueue(session, entries);
}

const POSTPONE_MS = 60_000;

/** Requeues a job, for any gateway to take. */
export const postpone = <T>(session: Session, queue: Queue<T>, data: T): Promise<void> =>
  queue.enqueue(session, [{ data, startAfter: inMs(POSTPONE_MS) }]);

/** Makes these tasks check again what they wait for. */
export function wake(session: Session, tasks: readonly string[]): Promise<void> {
  const jobs = tasks.map((task): StepJob => ({ kind: 'check', task }));
  return enqueue(session, jobs);
}
