import { Button, Divider, Group, Stack, Stepper, Tabs } from '@mantine/core';
import { useWindowEvent } from '@mantine/hooks';
import { CircleAlert } from 'lucide-react';
import { type FormEvent, type ReactNode, useRef, useState } from 'react';
import { flushSync } from 'react-dom';
import { type Data, own } from '../../common/values.js';
import type { Form } from '../../model/ui/form.js';
import { useMetadata } from '../metadata/metadata.js';
import type { ObjectMeta } from '../metadata/types.js';
import type { Row } from '../records/rows.js';
import { createRecord, updateRecord } from '../records/writes.js';
import { Muted } from '../shared/layout.js';
import { Failure, showDone } from '../shared/states.js';
import { t } from '../texts/translate.js';
import { draftOf, formDefaults, inputOf } from './draft.js';
import { defaultsOf, type Faults, inputFaults, NO_FAULTS, serverFaults, withoutFault } from './faults.js';
import { fieldsIn, type ShownPart, shownParts } from './layout.js';
import { Section } from './section.js';

interface Props {
  readonly object: ObjectMeta;
  readonly form: Form;
  /** The record to change. Without one, the form creates one. */
  readonly row?: Row;
  /** What a new record starts with, above the form's defaults. */
  readonly preset?: Data;
  onSaved(id: string | undefined): void;
  onCancel?(): void;
}

const ERROR_ICON = <CircleAlert size={14} color="var(--mantine-color-error)" />;

const isFaulty = (part: ShownPart, { byField }: Faults): boolean =>
  fieldsIn([part]).some(({ name }) => own(byField, name));

export function RecordForm({ object, form, row, preset, onSaved, onCancel }: Props): ReactNode {
  const metadata = useMetadata();
  const element = useRef<HTMLFormElement>(null);
  const [changes, setChanges] = useState<Data>({});
  const [faults, setFaults] = useState(NO_FAULTS);
  const [place, setPlace] = useState(0);
  const [busy, setBusy] = useState(false);
  useWindowEvent('beforeunload', (event) => Object.keys(changes).length > 0 && event.preventDefault());

  const fields = Object.values(object.fields);
  const given = row ? {} : { ...formDefaults(metadata, object, form), ...preset };
  const values = { ...(row ? draftOf(fields, row) : defaultsOf(fields)), ...given, ...changes };
  const parts = shownParts(object, form, values, row);
  const current = parts.find(({ index }) => index >= place) ?? parts.at(-1);
  const step = current ? parts.indexOf(current) : 0;
  const next = form.layout === 'wizard' ? parts[step + 1] : undefined;
  const shown = fieldsIn(parts);
  const inputs = shown.filter(({ readonly }) => !readonly);

  function showFaults(found: Faults): void {
    flushSync(() => {
      setFaults(found);
      setPlace(parts.find((part) => isFaulty(part, found))?.index ?? place);
    });
    element.current?.querySelector<HTMLElement>('[aria-invalid="true"]')?.focus();
  }

  /** A change to an input that a condition has since hidden is not sent, and neither is an untouched stored value. */
  function input(): Data {
    const ticks = row ? {} : defaultsOf(inputs.filter(({ type }) => type === 'boolean'));
    const unseen = fields.filter((field) => field.writable && !inputs.some(({ name }) => name === field.name));
    return { ...inputOf(unseen, given, given), ...inputOf(inputs, { ...ticks, ...given, ...changes }, values) };
  }

  async function save(): Promise<void> {
    setBusy(true);
    try {
      const id = row
        ? await updateRecord(object, row.id, input()).then(() => row.id)
        : await createRecord(object, input());
      showDone(form.success_message ?? t('Saved.'));
      setChanges({});
      setFaults(NO_FAULTS);
      onSaved(id);
    } catch (error) {
      showFaults(serverFaults(error, shown));
    }
    setBusy(false);
  }

  function submit(event: FormEvent): void {
    event.preventDefault();
    // The server has the last word on what the object requires, since a hook may fill it in. A step cannot ask it.
    const checked = next && current ? fieldsIn([current]).filter(({ readonly }) => !readonly) : inputs;
    const found = inputFaults(checked, values, ({ demanded, required }) => demanded || Boolean(next && required));
    if (found) showFaults(found);
    else if (next) setPlace(next.index);
    else void save();
  }

  function change(name: string, value: unknown): void {
    setChanges((last) => ({ ...last, [name]: value }));
    const owner = fields.find(({ graphql }) => graphql?.attrs === name);
    setFaults((last) => withoutFault(last, owner?.name ?? name));
  }

  const goTo = (at: number): void => setPlace(parts[at]?.index ?? 0);
  const editing = { values, faults, row, onChange: change };
  const paged = form.layout !== 'plain';
  return (
    <form ref={element} onSubmit={submit} noValidate>
      <Stack gap="lg">
        {form.layout === 'wizard' && (
          <Stepper active={step} size="sm" iconSize={30} allowNextStepsSelect={false} onStepClick={goTo}>
            {parts.map(({ index, label }) => (
              <Stepper.Step key={index} label={label} />
            ))}
          </Stepper>
        )}
        {form.layout === 'tabs' && (
          <Tabs value={String(step)} onChange={(at) => goTo(Number(at))}>
            <Tabs.List className="tab-strip">
              {parts.map((part, at) => (
                <Tabs.Tab key={part.index} value={String(at)} rightSection={isFaulty(part, faults) && ERROR_ICON}>
                  {part.label}
                </Tabs.Tab>
              ))}
            </Tabs.List>
          </Tabs>
        )}
        {parts.map((part) => (
          <Stack key={part.index} gap="xl" display={paged && part !== current ? 'none' : undefined}>
            {part.description && <Muted mb="-md">{part.description}</Muted>}
            {part.sections.map((section) => (
              <Section key={section.index} section={section} {...editing} />
            ))}
          </Stack>
        ))}
        {faults.others.length > 0 && <Failure error={faults.others.join(' ')} />}
        <Divider mx="-md" />
        <Group justify="flex-end" gap="xs" mt={-4}>
          {form.layout === 'wizard' && step > 0 && (
            <Button variant="default" mr="auto" onClick={() => goTo(step - 1)}>
              {t('Back')}
            </Button>
          )}
          {onCancel && (
            <Button variant="default" onClick={onCancel}>
              {t('Cancel')}
            </Button>
          )}
          <Button type="submit" loading={busy}>
            {next ? t('Next') : t('Save')}
          </Button>
        </Group>
      </Stack>
    </form>
  );
}
