import { useInterval } from '@mantine/hooks';
import { useState } from 'react';

const POLL_MS = 30_000;

/** Counts up while the tab is shown. Approvals and notifications have no subscription. */
export function usePolls(): number {
  const [polls, setPolls] = useState(0);
  useInterval(() => document.hidden || setPolls((last) => last + 1), POLL_MS, { autoInvoke: true });
  return polls;
}
