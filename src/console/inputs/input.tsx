// This folder holds the input components for all field types.

import { Group, Stack, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { type Data, isData, own } from '../../common/values.js';
import { asList } from '../records/rows.js';
import { Caption } from '../ui/layout.js';
import { LookupInput, TargetTitle } from './lookup.js';
import { BooleanInput, ChoiceInput, LineInput, LinesInput, MarkupInput, SecretInput } from './plain.js';
import { type InputProps, PendingValue } from './props.js';
import { GridInput, JsonInput, LocationInput, VectorInput } from './structured.js';
import { AmountInput, DateInput } from './typed.js';
import { UploadInput } from './upload.js';

const INPUTS: Readonly<Record<string, (props: InputProps) => ReactNode>> = {
  textarea: LinesInput,
  markdown: MarkupInput,
  html: MarkupInput,
  password: SecretInput,
  number: AmountInput,
  currency: AmountInput,
  percent: AmountInput,
  boolean: BooleanInput,
  date: DateInput,
  datetime: DateInput,
  time: DateInput,
  select: ChoiceInput,
  lookup: LookupInput,
  master_detail: LookupInput,
  file: UploadInput,
  image: UploadInput,
  avatar: UploadInput,
  location: LocationInput,
  object: JsonInput,
  grid: GridInput,
  vector: VectorInput,
};

/** Renders the input that fits the spec's type. */
export function SpecInput(props: InputProps): ReactNode {
  const { type, options } = props.spec;
  const Chosen = type === 'select' && !options?.length ? LineInput : (own(INPUTS, type) ?? LineInput);
  return <Chosen {...props} />;
}

/** Edits the attributes of a field's values. Each item is `{ value, ...attributes }`. */
export function AttributeInputs({ spec, value, onChange }: InputProps): ReactNode {
  const items = asList(value)
    .filter(isData)
    .filter((item) => !(item.value instanceof PendingValue));
  const attributes = Object.values(spec.attributes ?? {});
  const change = (item: Data, name: string, next: unknown): void =>
    onChange(items.map((other) => (other === item ? { ...item, [name]: next } : other)));
  return (
    <Stack gap={6} mt={6}>
      {items.length > 0 && (
        <Group gap="xs" grow>
          <span />
          {attributes.map(({ name, label }) => (
            <Caption key={name}>{label}</Caption>
          ))}
        </Group>
      )}
      {items.map((item) => (
        <Group key={String(item.value)} gap="xs" grow>
          <Text size="sm" truncate>
            <TargetTitle spec={spec} value={item.value} />
          </Text>
          {attributes.map((attribute) => (
            <SpecInput
              key={attribute.name}
              bare
              spec={attribute}
              value={item[attribute.name]}
              onChange={(next) => change(item, attribute.name, next)}
            />
          ))}
        </Group>
      ))}
    </Stack>
  );
}
