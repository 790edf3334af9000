import { useInterval } from '@mantine/hooks';
import { useState } from 'react';
import { query } from '../api/graphql.js';
import { type LoadState, useLoaded } from '../api/loading.js';
import { useMetadata } from '../metadata/metadata.js';

export interface Choice {
  readonly name: string;
  readonly label: string;
  readonly comment_required: boolean;
  readonly required_input: readonly string[];
}

export interface Approval {
  readonly id: string;
  readonly workflow_label: string;
  readonly step_label: string;
  readonly object: string | null;
  readonly record_id: string | null;
  readonly created_at: string;
  readonly due_at: string | null;
  readonly choices: readonly Choice[];
}

const MY_APPROVALS = `{
  myApprovals {
    id workflow_label step_label object record_id created_at due_at
    choices { name label comment_required required_input }
  }
}`;

/** Loads the caller's pending approvals. */
export function useApprovals(): LoadState<readonly Approval[]> {
  const { caller } = useMetadata();
  return useLoaded(usePolls(), async () =>
    caller.id === null ? [] : (await query<{ myApprovals: Approval[] }>(MY_APPROVALS)).myApprovals,
  );
}

export const stepTitle = ({ workflow_label, step_label }: Approval): string => `${workflow_label}: ${step_label}`;

const POLL_MS = 30_000;

/** Counts polls while the tab is visible. Approvals and notifications have no subscription. */
export function usePolls(): number {
  const [polls, setPolls] = useState(0);
  useInterval(() => document.hidden || setPolls((last) => last + 1), POLL_MS, { autoInvoke: true });
  return polls;
}
