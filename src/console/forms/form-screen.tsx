import type { ReactNode } from 'react';
import { useLocation, useSearchParams } from 'wouter';
import type { Data } from '../../common/values.js';
import type { Form } from '../../model/ui/form.js';
import { t } from '../i18n/translate.js';
import { useMetadata } from '../metadata/metadata.js';
import type { ObjectMeta } from '../metadata/types.js';
import { useRecord } from '../records/crud.js';
import type { Row } from '../records/rows.js';
import { Panel, Screen } from '../ui/layout.js';
import { pathTo, recordPath, valueIn } from '../ui/paths.js';
import { Loaded, NotFound } from '../ui/states.js';
import { copyOf } from './draft.js';
import { formFor } from './layout.js';
import { RecordForm } from './record-form.js';

function presetOf({ fields }: ObjectMeta, search: URLSearchParams): Data {
  const given = Object.values(fields).filter(({ name }) => search.has(`set.${name}`));
  return Object.fromEntries(given.map((field) => [field.name, valueIn(search, `set.${field.name}`, field)]));
}

/** Edits the record `id`, or creates a record. */
export default function FormScreen({ object, id, form }: { object: ObjectMeta; id?: string; form?: Form }): ReactNode {
  const metadata = useMetadata();
  const [[, navigate], [search]] = [useLocation(), useSearchParams()];
  const wanted = id ?? search.get('copy') ?? undefined;
  const result = useRecord(object, wanted);
  const list = pathTo('objects', object.name);
  const back = /^\/\w/.test(search.get('back') ?? '') ? search.get('back') : undefined;
  const leave = (saved = id): void =>
    navigate(back ?? (saved ? recordPath(object.name, saved) : list), { replace: true });
  if (!object.operations[id ? 'update' : 'create']) return <NotFound />;

  function screen(row: Row | null): ReactNode {
    if (wanted && !row) return <NotFound />;
    const edited = id && row ? row : undefined;
    const title = edited ? t('Edit {title}', { title: edited.title }) : t('New {title}', { title: object.label });
    const parent = { label: object.plural_label, path: list };
    return (
      <Screen narrow title={form?.label ?? title} description={form?.description} parent={parent}>
        <Panel>
          <RecordForm
            object={object}
            form={form ?? formFor(metadata, object, !id)}
            row={edited}
            preset={{ ...(row && copyOf(object, row)), ...presetOf(object, search) }}
            onSaved={leave}
            onCancel={() => leave()}
          />
        </Panel>
      </Screen>
    );
  }

  return <Loaded result={result}>{screen}</Loaded>;
}
