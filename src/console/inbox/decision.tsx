import { Alert, Button, Group, Text } from '@mantine/core';
import { lazy, type ReactNode, Suspense, useState } from 'react';
import { type Data, own } from '../../common/values.js';
import { mutate } from '../api/graphql.js';
import { t } from '../i18n/translate.js';
import { useMetadata } from '../metadata/metadata.js';
import type { ObjectMeta, Spec } from '../metadata/types.js';
import { showDone } from '../ui/states.js';
import { humanize } from '../values/format.js';
import { type Approval, type Choice, stepTitle, useApprovals } from './approvals.js';

const ParamsDialog = lazy(() => import('../forms/params-dialog.js'));

const DECIDE = `mutation ($id: ID!, $action: String!, $comment: String, $input: JSON) {
  decideApproval(id: $id, action: $action, comment: $comment, input: $input)
}`;

/** An input named like a field of the record uses that field's spec. */
function specsOf({ required_input, comment_required }: Choice, object: ObjectMeta | undefined): Spec[] {
  const text = { type: 'text', value_type: 'text' };
  const inputs = required_input.map((name) => ({
    ...(own(object?.fields ?? {}, name) ?? { ...text, name, label: humanize(name) }),
    required: true,
  }));
  const comment = {
    ...text,
    type: 'textarea',
    name: 'comment',
    label: t('Comment'),
    required: comment_required || required_input.includes('comment'),
  };
  return [...inputs.filter(({ name }) => name !== 'comment'), comment];
}

export function Decision({ approval }: { approval: Approval }): ReactNode {
  const object = useMetadata().objects.get(approval.object ?? '');
  const [chosen, choose] = useState<Choice>();

  async function decide({ name, label, required_input }: Choice, values: Data): Promise<void> {
    const input = Object.fromEntries(required_input.map((key) => [key, values[key]]));
    await mutate(DECIDE, { id: approval.id, action: name, comment: values.comment, input });
    showDone(t('{action}: done.', { action: label }));
  }

  return (
    <Group gap="xs">
      {approval.choices.map((choice, index) => (
        <Button key={choice.name} variant={index === 0 ? 'filled' : 'default'} onClick={() => choose(choice)}>
          {choice.label}
        </Button>
      ))}
      {chosen && (
        <Suspense>
          <ParamsDialog
            title={chosen.label}
            specs={specsOf(chosen, object)}
            onSubmit={(values) => decide(chosen, values)}
            onClose={() => choose(undefined)}
            message={stepTitle(approval)}
          />
        </Suspense>
      )}
    </Group>
  );
}

/** Shows the caller's pending approvals of one record. */
export function RecordApprovals({ object, id }: { object: ObjectMeta; id: string }): ReactNode {
  const waiting = useApprovals().data?.filter(
    (approval) => approval.object === object.name && approval.record_id === id,
  );
  return waiting?.map((approval) => (
    <Alert key={approval.id} role="status" py="sm">
      <Group justify="space-between" gap="xs">
        <div>
          <Text size="sm" fw={600}>
            {t('This waits for your decision.')}
          </Text>
          <Text size="sm">{stepTitle(approval)}</Text>
        </div>
        <Decision approval={approval} />
      </Group>
    </Alert>
  ));
}
