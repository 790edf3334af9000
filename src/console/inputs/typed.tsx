// Inputs for numbers, dates and times in the user's locale.
import { ActionIcon, Input, TextInput, type TextInputProps } from '@mantine/core';
import { CalendarDays, Clock } from 'lucide-react';
import { type ReactNode, useRef, useState } from 'react';
import { region, t } from '../i18n/translate.js';
import { clockAt, splitDateTime } from '../values/clock.js';
import { formatValue } from '../values/format.js';
import { printBareNumber, styleOf } from '../values/print-number.js';
import { readDateTime, readDay, readTime } from '../values/read-date.js';
import { readNumber } from '../values/read-number.js';
import { commonProps, type InputProps, PendingValue, readInput, textOf } from './props.js';

interface Props extends InputProps {
  /** The text shown when the user is not typing. */
  readonly printed: string;
  readonly extra?: TextInputProps;
  /** Throws `InputError`. */
  read(text: string): unknown;
}

/** Keeps the typed text until blur, then shows the formatted value or the error. */
export function TypedInput({ printed, extra, read, ...props }: Props): ReactNode {
  const { spec, value, bare, onChange } = props;
  const [typed, setTyped] = useState<string>();
  const pending = value instanceof PendingValue ? value : undefined;
  // A table has no room for the message, so the form shows it under the whole field.
  const error = typed === undefined && pending && (bare || pending.message);
  return (
    <TextInput
      {...commonProps(props)}
      {...extra}
      autoComplete="off"
      spellCheck={false}
      error={props.error ?? error}
      value={typed ?? pending?.text ?? printed}
      onChange={({ target }) => {
        setTyped(target.value);
        onChange(readInput(spec, target.value, read));
      }}
      onBlur={() => setTyped(undefined)}
    />
  );
}

export function AmountInput(props: InputProps): ReactNode {
  const { spec, value } = props;
  const { unit } = styleOf(spec);
  const sign = unit.style === 'percent' ? '%' : spec.type === 'currency' && spec.currency;
  return (
    <TypedInput
      {...props}
      printed={printBareNumber(textOf(value), spec, region())}
      read={(text) => readNumber(text, spec, region())}
      extra={{
        // The keypad for decimals has no minus sign on some phones.
        inputMode: Number(spec.min) >= 0 ? 'decimal' : undefined,
        rightSection: sign ? <Input.Description>{sign}</Input.Description> : undefined,
        rightSectionWidth: sign ? 48 : undefined,
      }}
    />
  );
}

function pickerValue(type: string, text: string): string {
  if (type !== 'datetime') return /^(\d{4}-\d\d-\d\d|\d\d:\d\d)/.exec(text)?.[0] ?? '';
  const parsed = splitDateTime(text);
  return parsed ? new Date(clockAt(parsed.instant, undefined)).toISOString().slice(0, 16) : '';
}

/** Native date inputs reject pasted text, so only their picker is used. */
export function DateInput(props: InputProps): ReactNode {
  const { spec, value, onChange } = props;
  const { type } = spec;
  const picker = useRef<HTMLInputElement>(null);
  const read = (text: string): string =>
    (type === 'datetime' ? readDateTime : type === 'time' ? readTime : readDay)(text, region());
  const Picture = type === 'time' ? Clock : CalendarDays;
  const button = (
    <>
      <input
        ref={picker}
        className="picker"
        type={type === 'datetime' ? 'datetime-local' : type}
        tabIndex={-1}
        aria-hidden
        value={pickerValue(type, textOf(value))}
        onChange={({ target }) => onChange(readInput(spec, target.value, read))}
      />
      <ActionIcon variant="subtle" color="gray" aria-label={t('Pick')} onClick={() => picker.current?.showPicker()}>
        <Picture size={16} />
      </ActionIcon>
    </>
  );
  const printed = formatValue(textOf(value), { value_type: type });
  return <TypedInput {...props} printed={printed} read={read} extra={{ rightSection: button }} />;
}
