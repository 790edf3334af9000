import {
  Button,
  Checkbox,
  Group,
  Input,
  MultiSelect,
  NumberInput,
  Paper,
  PasswordInput,
  Select,
  Textarea,
  TextInput,
} from '@mantine/core';
import { type ReactNode, Suspense, useState } from 'react';
import { asList } from '../records/rows.js';
import { locale, t } from '../texts/translate.js';
import { localTime, optionOf } from '../values/format.js';
import { RichText } from '../values/value.js';
import { commonProps, type InputProps, textOf, Unfinished } from './props.js';

const HTML_TYPES: Readonly<Record<string, string>> = { email: 'email', phone: 'tel', url: 'url' };

export function LineInput(props: InputProps): ReactNode {
  const { spec, value, onChange } = props;
  return (
    <TextInput
      {...commonProps(props)}
      type={HTML_TYPES[spec.type]}
      value={textOf(value)}
      onChange={({ target }) => onChange(target.value || null)}
    />
  );
}

export function SecretInput(props: InputProps): ReactNode {
  const { value, onChange } = props;
  return (
    <PasswordInput
      {...commonProps(props)}
      autoComplete="new-password"
      value={textOf(value)}
      onChange={({ target }) => onChange(target.value || undefined)}
    />
  );
}

export function LinesInput(props: InputProps): ReactNode {
  const { spec, value, onChange } = props;
  return (
    <Textarea
      {...commonProps(props)}
      autosize
      minRows={spec.rows ?? 3}
      maxRows={20}
      value={textOf(value)}
      onChange={({ target }) => onChange(target.value || null)}
    />
  );
}

export function MarkupInput(props: InputProps): ReactNode {
  const [preview, setPreview] = useState(false);
  const markdown = props.spec.type === 'markdown';
  return (
    <div>
      <LinesInput {...props} />
      <Group justify="space-between" my={4}>
        <Input.Description>{markdown ? 'Markdown' : 'HTML'}</Input.Description>
        <Button variant="subtle" size="compact-xs" aria-pressed={preview} onClick={() => setPreview(!preview)}>
          {t('Preview')}
        </Button>
      </Group>
      {preview && (
        <Paper withBorder p="sm">
          <Suspense>
            <RichText text={textOf(props.value)} markdown={markdown} />
          </Suspense>
        </Paper>
      )}
    </div>
  );
}

export function AmountInput(props: InputProps): ReactNode {
  const { spec, value, onChange } = props;
  const unit = spec.type === 'currency' ? spec.currency : spec.type === 'percent' && Number(spec.max) > 1 && '%';
  const exact = spec.value_type === 'decimal';
  // The digits are kept as typed, since a number would lose the "0" of "1.0" on the way to "1.05".
  const [typed, setTyped] = useState<string>();
  const parse = (text: string): unknown => (/\d/.test(text) ? (exact ? text.replace(/\.$/, '') : Number(text)) : null);
  return (
    <NumberInput
      {...commonProps(props)}
      hideControls
      withKeyboardEvents={!exact}
      trimLeadingZeroesOnBlur={false}
      decimalSeparator={(1.5).toLocaleString(locale()).includes(',') ? ',' : '.'}
      allowDecimal={spec.scale !== 0}
      rightSection={unit ? <Input.Description>{unit}</Input.Description> : undefined}
      rightSectionWidth={unit ? 48 : undefined}
      value={
        typed !== undefined && parse(typed) === (value ?? null)
          ? typed
          : typeof value === 'number'
            ? value
            : textOf(value)
      }
      onValueChange={({ value: text }, { event }) => {
        // Without an event, this only reports how the stored value is shown.
        if (!event) return;
        setTyped(text);
        if (parse(text) !== (value ?? null)) onChange(parse(text));
      }}
    />
  );
}

export function FlagInput(props: InputProps): ReactNode {
  const { placeholder: _, required: __, ...caption } = commonProps(props);
  return (
    <Checkbox
      {...caption}
      mt={props.bare ? 0 : { sm: 34 }}
      checked={props.value === true}
      onChange={({ target }) => props.onChange(target.checked)}
    />
  );
}

/** The browser's own picker. A moment is shown on the person's clock, and sent in UTC. */
export function WhenInput(props: InputProps): ReactNode {
  const { spec, onChange } = props;
  const moment = spec.type === 'datetime';
  const text = textOf(props.value);
  function read({ value, validity }: HTMLInputElement): unknown {
    if (validity.badInput) return new Unfinished(t('This is not complete.'));
    if (!value) return null;
    if (moment) return new Date(value).toJSON();
    return spec.type === 'time' ? value.padEnd(8, ':00') : value;
  }
  const shown = moment && !Number.isNaN(Date.parse(text)) ? localTime(new Date(text)) : text;
  return (
    <TextInput
      {...commonProps(props)}
      type={moment ? 'datetime-local' : spec.type}
      max={moment ? '9999-12-31T23:59' : spec.type === 'date' ? '9999-12-31' : undefined}
      value={shown.replace(/(\d\d:\d\d):00$/, '$1')}
      onChange={({ target }) => onChange(read(target))}
      onBlur={({ target }) =>
        !target.value && (target.validity.badInput || props.value != null) && onChange(read(target))
      }
    />
  );
}

const SEARCH_FROM_OPTIONS = 8;

export function ChoiceInput(props: InputProps): ReactNode {
  const { spec, value, onChange } = props;
  const chosen = asList(value).map(String);
  const offered = (spec.options ?? []).filter(({ disabled }) => !disabled).map((option) => option.value);
  const data = [...new Set([...offered, ...chosen])].map((value) => ({ value, label: optionOf(spec, value).label }));
  const shared = { ...commonProps(props), data, openOnFocus: false, searchable: data.length >= SEARCH_FROM_OPTIONS };
  if (spec.multiple) return <MultiSelect {...shared} value={chosen} onChange={onChange} />;
  return (
    <Select
      {...shared}
      value={chosen[0] ?? null}
      allowDeselect={false}
      clearable={!spec.required}
      onChange={(next) => onChange(next)}
    />
  );
}
