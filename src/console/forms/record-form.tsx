// This folder holds the forms for records and for action parameters.

import { Button, Divider, Group, Stack, Stepper, Tabs } from '@mantine/core';
import { useWindowEvent } from '@mantine/hooks';
import { CircleAlert } from 'lucide-react';
import { type FormEvent, type ReactNode, useRef, useState } from 'react';
import { flushSync } from 'react-dom';
import { type Data, own } from '../../common/values.js';
import type { Form } from '../../model/ui/form.js';
import { t } from '../i18n/translate.js';
import { useMetadata } from '../metadata/metadata.js';
import type { ObjectMeta } from '../metadata/types.js';
import { createRecord, updateRecord } from '../records/crud.js';
import type { Row } from '../records/rows.js';
import { Muted } from '../ui/layout.js';
import { ErrorAlert, showDone } from '../ui/states.js';
import { draftOf, formDefaults, inputOf } from './draft.js';
import { defaultsOf, type FormErrors, inputErrors, NO_ERRORS, serverErrors, withoutError } from './errors.js';
import { fieldsIn, type ShownPart, shownParts } from './layout.js';
import { Section } from './section.js';

interface Props {
  readonly object: ObjectMeta;
  readonly form: Form;
  /** Absent for a new record. */
  readonly row?: Row;
  /** Initial values of a new record, which override the form's defaults. */
  readonly preset?: Data;
  onSaved(id: string | undefined): void;
  onCancel?(): void;
}

const ERROR_ICON = <CircleAlert size={14} color="var(--mantine-color-error)" />;

const hasErrors = (part: ShownPart, { byField }: FormErrors): boolean =>
  fieldsIn([part]).some(({ name }) => own(byField, name));

/** Edits or creates a record, in a plain, tabbed or wizard layout. */
export function RecordForm({ object, form, row, preset, onSaved, onCancel }: Props): ReactNode {
  const metadata = useMetadata();
  const element = useRef<HTMLFormElement>(null);
  const [changes, setChanges] = useState<Data>({});
  const [errors, setErrors] = useState(NO_ERRORS);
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

  function showErrors(found: FormErrors): void {
    flushSync(() => {
      setErrors(found);
      setPlace(parts.find((part) => hasErrors(part, found))?.index ?? place);
    });
    element.current?.querySelector<HTMLElement>('[aria-invalid="true"]')?.focus();
  }

  /** Omits untouched stored values, and changes to inputs that a condition has since hidden. */
  function input(): Data {
    const checkboxes = row ? {} : defaultsOf(inputs.filter(({ type }) => type === 'boolean'));
    const unseen = fields.filter((field) => field.writable && !inputs.some(({ name }) => name === field.name));
    return { ...inputOf(unseen, given, given), ...inputOf(inputs, { ...checkboxes, ...given, ...changes }, values) };
  }

  async function save(): Promise<void> {
    setBusy(true);
    try {
      const id = row
        ? await updateRecord(object, row.id, input()).then(() => row.id)
        : await createRecord(object, input());
      showDone(form.success_message ?? t('Saved.'));
      setChanges({});
      setErrors(NO_ERRORS);
      onSaved(id);
    } catch (error) {
      showErrors(serverErrors(error, shown));
    }
    setBusy(false);
  }

  function submit(event: FormEvent): void {
    event.preventDefault();
    // The server checks the object's required fields, since a hook may fill them. A wizard step must check them here.
    const checked = next && current ? fieldsIn([current]).filter(({ readonly }) => !readonly) : inputs;
    const found = inputErrors(
      checked,
      values,
      ({ requiredByForm, required }) => requiredByForm || Boolean(next && required),
    );
    if (found) showErrors(found);
    else if (next) setPlace(next.index);
    else void save();
  }

  function change(name: string, value: unknown): void {
    setChanges((last) => ({ ...last, [name]: value }));
    const owner = fields.find(({ graphql }) => graphql?.attrs === name);
    setErrors((last) => withoutError(last, owner?.name ?? name));
  }

  const goTo = (at: number): void => setPlace(parts[at]?.index ?? 0);
  const editing = { values, errors, row, onChange: change };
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
                <Tabs.Tab key={part.index} value={String(at)} rightSection={hasErrors(part, errors) && ERROR_ICON}>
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
        {errors.others.length > 0 && <ErrorAlert error={errors.others.join(' ')} />}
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
