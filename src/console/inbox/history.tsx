import { Group, Stack, Text, Timeline } from '@mantine/core';
import type { ReactNode } from 'react';
import { query } from '../api/graphql.js';
import { useLoaded } from '../api/loading.js';
import { t } from '../i18n/translate.js';
import type { ObjectMeta } from '../metadata/types.js';
import { UserName } from '../metadata/user-name.js';
import { Caption, Multiline, Panel } from '../ui/layout.js';
import { formatStamp, humanize } from '../values/format.js';
import { OptionBadge } from '../values/value.js';

interface Entry {
  readonly step_label: string;
  readonly status: string;
  readonly action_label: string | null;
  readonly comment: string | null;
  readonly user_id: string | null;
  readonly error: string | null;
  readonly started_at: string;
  readonly ended_at: string | null;
}

interface RunHistory {
  readonly id: string;
  readonly workflow_label: string;
  readonly status: string;
  readonly history: readonly Entry[];
}

const RUNS = `query ($object: String, $id: ID) {
  workflowRuns(object: $object, record_id: $id, limit: 10) {
    id workflow_label status
    history { step_label status action_label comment user_id error started_at ended_at }
  }
}`;

function Steps({ run: { workflow_label, status, history } }: { run: RunHistory }): ReactNode {
  const entries = history.filter((entry) => entry.status !== 'skipped');
  return (
    <div>
      <Group gap="xs" mb="sm">
        <Text size="sm" fw={500}>
          {workflow_label}
        </Text>
        <OptionBadge spec={{}} value={status} />
      </Group>
      <Timeline active={entries.findLastIndex(({ ended_at }) => ended_at)} bulletSize={12} lineWidth={2}>
        {entries.map(({ step_label, status, action_label, comment, user_id, error, started_at, ended_at }) => (
          <Timeline.Item key={`${step_label} ${status} ${started_at}`} mt={0} pb="sm">
            <Text size="sm" lh={1} mb={4}>{`${step_label}: ${action_label ?? humanize(status)}`}</Text>
            <Caption>
              {formatStamp(ended_at ?? started_at)}
              {user_id && ' · '}
              {user_id && <UserName id={user_id} />}
            </Caption>
            {comment && (
              <Multiline size="sm" fs="italic">
                {comment}
              </Multiline>
            )}
            {error && (
              <Text size="sm" c="red">
                {error}
              </Text>
            )}
          </Timeline.Item>
        ))}
      </Timeline>
    </div>
  );
}

export function ApprovalHistory({ object, id }: { object: ObjectMeta; id: string }): ReactNode {
  const { data } = useLoaded(id, () => query<{ workflowRuns: RunHistory[] }>(RUNS, { object: object.name, id }));
  const runs = data?.workflowRuns;
  if (!runs?.length) return null;
  return (
    <Panel title={t('Approval history')}>
      <Stack>
        {runs.map((run) => (
          <Steps key={run.id} run={run} />
        ))}
      </Stack>
    </Panel>
  );
}
