/** Stored jobs are found by these names. Each is a table, which only a privileged role can make. */
export const QUEUES = {
  ticks: 'ticks',
  mail: 'mail',
  reports: 'report',
  steps: 'workflow-steps',
  webhooks: 'workflow-webhooks',
  changedTexts: 'embed',
  allTexts: 'embed-all',
} as const;
