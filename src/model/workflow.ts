import type { KindName } from '../fields/spec.js';
import type { Roles } from './permissions.js';

/**
 * A workflow in normalized form. It is plain JSON that refers to objects and fields by name, so that a run can keep the
 * definition that it started with.
 */
export interface Workflow {
  readonly name: string;
  readonly label: string;
  readonly object?: string;
  readonly active: boolean;
  readonly trigger: Trigger;
  readonly cancelWhen?: WorkflowCondition;
  /** The paths of the values that its approvals are about. Absent when there are none. */
  readonly covers?: readonly string[];
  /** With `all` or when absent, a role means all of its holders. */
  readonly reach?: 'readers' | 'all';
  /** With false, the requester cannot decide. */
  readonly selfApproval?: boolean;
  readonly first: string;
  readonly steps: readonly Step[];
  readonly variables: WorkflowValues;
  readonly timeoutMs?: number;
  readonly timeoutInDays?: InDays;
  readonly notices: readonly (Notice & { readonly event: WorkflowEvent })[];
  readonly onSuccess: readonly Effect[];
  readonly onFailure: readonly Effect[];
}

/** Marks a duration given in whole days or weeks, which follow the clocks of the schedule's time zone. */
type InDays = true;

export type WorkflowEvent = 'step_assigned' | 'escalated' | 'approved' | 'rejected' | 'completed' | 'failed';

export interface Trigger {
  readonly writes: readonly ('create' | 'update' | 'delete')[];
  /** If not empty, an update must change one of these fields. */
  readonly fields: readonly string[];
  readonly condition?: WorkflowCondition;
  readonly once: boolean;
  readonly schedule?: { readonly cron: string; readonly timeZone?: string };
  readonly manual?: { readonly roles: Roles; readonly button?: string; readonly confirm?: string };
  /** Whether each run is about one record. */
  readonly perRecord: boolean;
}

/** The raw condition, with each scalar's source text. It is compiled against the current catalog. */
export type WorkflowCondition =
  | { readonly entries: readonly (readonly [string, WorkflowCondition])[] }
  | { readonly items: readonly WorkflowCondition[] }
  | { readonly value: unknown; readonly typed?: string };

export type WorkflowValue =
  | { readonly kind: 'literal'; readonly value: unknown }
  /** The whole record, where `path` is empty. */
  | { readonly kind: 'record'; readonly path: string }
  | { readonly kind: 'formula'; readonly text: string }
  | {
      readonly kind: 'clock';
      readonly name: string;
      readonly as: KindName;
      readonly offsetMs: number;
      readonly inDays?: InDays;
    }
  | { readonly kind: 'state'; readonly path: string }
  | { readonly kind: 'secret'; readonly name: string }
  | { readonly kind: 'text' | 'list'; readonly parts: readonly WorkflowValue[] }
  | { readonly kind: 'map'; readonly entries: WorkflowValues };

export type WorkflowValues = Readonly<Record<string, WorkflowValue>>;

/** `value` yields one or more ids, role names or addresses. */
export type Recipient =
  { readonly kind: 'user' | 'role' | 'email'; readonly value: WorkflowValue } | { readonly kind: 'assignee' };

export type NoticeChannel = 'in_app' | 'email';

export interface Notice {
  readonly to: readonly Recipient[];
  readonly channels: readonly NoticeChannel[];
  readonly subject?: WorkflowValue;
  readonly body?: WorkflowValue;
}

export type Effect =
  | { readonly kind: 'update'; readonly object: string; readonly id: WorkflowValue; readonly values: WorkflowValues }
  | { readonly kind: 'create'; readonly object: string; readonly values: WorkflowValues }
  | {
      readonly kind: 'call';
      readonly object: string;
      readonly action: string;
      readonly id?: WorkflowValue;
      readonly params: WorkflowValues;
    }
  | {
      readonly kind: 'variable';
      readonly name: string;
      readonly operation: 'set' | 'increment' | 'append';
      readonly value: WorkflowValue;
    }
  | { readonly kind: 'notify'; readonly notice: Notice };

export const isWrite = ({ kind }: Effect): boolean => kind === 'update' || kind === 'create' || kind === 'call';

/** The name of a step, or null for the end. */
export type NextStep = string | null;
export type Outcome = 'approved' | 'rejected';

export interface Branch {
  readonly condition: WorkflowCondition;
  readonly next: NextStep;
}

export interface Choice {
  readonly name: string;
  readonly label: string;
  readonly condition?: WorkflowCondition;
  readonly commentRequired: boolean;
  readonly requiredInput: readonly string[];
  readonly outcome?: Outcome;
  readonly effects: readonly Effect[];
  /** The first matching branch overrides `next`. */
  readonly branches: readonly Branch[];
  readonly next: NextStep;
}

/** What happens to a step that is still waiting after a time. */
export type Timer = { readonly afterMs: number; readonly inDays?: InDays } & (
  | { readonly kind: 'remind'; readonly effects: readonly Effect[] }
  | { readonly kind: 'reassign'; readonly effects: readonly Effect[]; readonly to: readonly Recipient[] }
  | { readonly kind: 'decide'; readonly effects: readonly Effect[]; readonly action: string }
  /** Without `next`, the step fails. */
  | { readonly kind: 'expire'; readonly next?: NextStep }
);

export interface Webhook {
  readonly kind: 'webhook';
  readonly url: WorkflowValue;
  readonly method: string;
  readonly headers: WorkflowValues;
  readonly basicAuth?: WorkflowValue;
  readonly body?: WorkflowValue;
  readonly timeoutMs: number;
}

export interface Approval {
  readonly kind: 'approval';
  readonly assignees: readonly Recipient[];
  readonly choices: readonly Choice[];
  readonly dueMs?: number;
  readonly dueInDays?: InDays;
}

export type Pause =
  | { readonly kind: 'sleep'; readonly until: WorkflowValue }
  | { readonly kind: 'watch'; readonly condition?: WorkflowCondition; readonly field?: string };

export type StepAction =
  | Approval
  | Pause
  | Webhook
  | { readonly kind: 'effects'; readonly effects: readonly Effect[] }
  | { readonly kind: 'branch'; readonly branches: readonly Branch[]; readonly otherwise: NextStep }
  | { readonly kind: 'parallel'; readonly members: readonly string[]; readonly waitFor: 'all' | 'any' }
  | { readonly kind: 'workflow'; readonly workflow: string; readonly input: WorkflowValues; readonly wait: boolean };

export interface RetryPolicy {
  readonly attempts: number;
  readonly delayMs: number;
  readonly backoff: 'fixed' | 'linear' | 'exponential';
  /** Where to go when no attempt is left. Without it, the run fails. */
  readonly next?: NextStep;
}

export interface Step {
  readonly name: string;
  readonly label: string;
  /** The step is skipped unless it holds. */
  readonly condition?: WorkflowCondition;
  readonly work: StepAction;
  /** Earliest first. */
  readonly timers: readonly Timer[];
  readonly recovery: RetryPolicy;
  readonly next: NextStep;
}

export const RECORD_ID: WorkflowValue = { kind: 'record', path: 'id' };

export function stepOf({ name, steps }: Workflow, stepName: string): Step {
  const step = steps.find((one) => one.name === stepName);
  if (!step) throw new Error(`The workflow "${name}" has no step "${stepName}".`);
  return step;
}
