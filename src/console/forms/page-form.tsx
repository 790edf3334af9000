import type { ReactNode } from 'react';
import { useLocation } from 'wouter';
import type { Form } from '../../model/ui/form.js';
import { useObject } from '../metadata/metadata.js';
import { useRecord } from '../records/crud.js';
import { Details } from '../records/details.js';
import { Panel } from '../ui/layout.js';
import { pathTo, recordPath } from '../ui/paths.js';
import { Loaded } from '../ui/states.js';
import { RecordForm } from './record-form.js';

/** A form inside a page. `id` is the page's record. */
export default function PageForm({ form, title, id }: { form: Form; title?: string; id?: string }): ReactNode {
  const object = useObject(form.object);
  const [, navigate] = useLocation();
  const result = useRecord(object, form.type === 'create' ? undefined : id);
  const open = (saved?: string): void =>
    navigate(saved ? recordPath(object.name, saved) : pathTo('objects', object.name));
  return (
    <Loaded result={result}>
      {(row) =>
        row && (form.type === 'view' || !object.operations.update) ? (
          <Details object={object} row={row} form={form} />
        ) : (
          <Panel title={title}>
            <RecordForm object={object} form={form} row={row ?? undefined} onSaved={(saved) => row ?? open(saved)} />
          </Panel>
        )
      }
    </Loaded>
  );
}
