import { Button } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import { mutate } from '../api/graphql.js';
import { t } from '../i18n/translate.js';
import { useMetadata } from '../metadata/metadata.js';
import type { ObjectMeta, Workflow } from '../metadata/types.js';
import { Dialog } from '../ui/dialog.js';

const START = 'mutation ($name: String!, $id: ID) { startWorkflow(workflow: $name, record_id: $id) { id } }';

/** Shows a button for each manual workflow. */
export function WorkflowButtons({ object, id }: { object: ObjectMeta; id: string }): ReactNode {
  const offered = useMetadata().workflows.filter(
    (workflow) => workflow.object === object.name && workflow.manual && workflow.can_start,
  );
  const [chosen, choose] = useState<Workflow>();
  return (
    <>
      {offered.map((workflow) => (
        <Button key={workflow.name} variant="default" onClick={() => choose(workflow)}>
          {workflow.button_label ?? workflow.label}
        </Button>
      ))}
      {chosen && (
        <Dialog
          title={chosen.label}
          confirm={t('Start')}
          onConfirm={() => mutate(START, { name: chosen.name, id })}
          onClose={() => choose(undefined)}
          message={chosen.confirm_message ?? t('Start this workflow?')}
        />
      )}
    </>
  );
}
