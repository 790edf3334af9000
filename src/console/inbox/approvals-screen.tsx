// This folder holds approvals, notifications and workflow controls.

import { Anchor, Group, Paper, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { useLoaded } from '../api/loading.js';
import { t } from '../i18n/translate.js';
import { CellValue } from '../lists/cells.js';
import { objectSource } from '../lists/source.js';
import { defaultColumns } from '../metadata/columns.js';
import { useMetadata } from '../metadata/metadata.js';
import type { ObjectMeta } from '../metadata/types.js';
import { Caption, FieldGrid, Panel, Screen } from '../ui/layout.js';
import { recordPath } from '../ui/paths.js';
import { Empty, Loaded } from '../ui/states.js';
import { formatStamp } from '../values/format.js';
import { type Approval, stepTitle, useApprovals } from './approvals.js';
import { Decision } from './decision.js';

function RecordSummary({ object, id }: { object: ObjectMeta; id: string }): ReactNode {
  const source = objectSource(object, defaultColumns(object), { id });
  const [row] = useLoaded(id, () => source.load({ limit: 1 })).data?.rows ?? [];
  if (!row) return null;
  return (
    <>
      <Anchor component={Link} href={recordPath(object.name, id)} fw={600} display="inline-block" mb="xs">
        {`${object.label} ${row.title}`}
      </Anchor>
      <FieldGrid list columns={3}>
        {source.columns.slice(1).map((column) => (
          <div key={column.path}>
            <dt>{column.label}</dt>
            <dd>
              <CellValue row={row} column={column} />
            </dd>
          </div>
        ))}
      </FieldGrid>
    </>
  );
}

function ApprovalCard({ approval }: { approval: Approval }): ReactNode {
  const { record_id, created_at, due_at } = approval;
  const object = useMetadata().objects.get(approval.object ?? '');
  return (
    <Paper component="article" withBorder p="md">
      {object?.operations.read && record_id && <RecordSummary object={object} id={record_id} />}
      <Group justify="space-between" gap="xs" mt="md">
        <div>
          <Text size="sm" fw={500}>
            {stepTitle(approval)}
          </Text>
          <Caption>
            {formatStamp(created_at)}
            {due_at && ` · ${t('Due {time}', { time: formatStamp(due_at) })}`}
          </Caption>
        </div>
        <Decision approval={approval} />
      </Group>
    </Paper>
  );
}

export function ApprovalsScreen(): ReactNode {
  return (
    <Screen narrow title={t('Approvals')}>
      <Loaded result={useApprovals()}>
        {(approvals) =>
          approvals.length === 0 ? (
            <Panel>
              <Empty title={t('Nothing waits for your decision.')} />
            </Panel>
          ) : (
            approvals.map((approval) => <ApprovalCard key={approval.id} approval={approval} />)
          )
        }
      </Loaded>
    </Screen>
  );
}
