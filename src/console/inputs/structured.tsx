import { Button, CloseButton, Group, Input, Table, Textarea, TextInput } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import { type Data, isData } from '../../common/values.js';
import { asList } from '../records/rows.js';
import { t } from '../texts/translate.js';
import { humanize, isBlank } from '../values/format.js';
import { AmountInput, FlagInput, LineInput } from './plain.js';
import { captionOf, commonProps, type InputProps, Unfinished } from './props.js';

/** A value that is typed as text. `parse` gives undefined for text that is not one. */
function ParsedInput({
  initial,
  parse,
  hint,
  ...props
}: InputProps & { initial: string; parse(text: string): unknown; hint: string }): ReactNode {
  const [text, setText] = useState(initial);
  return (
    <Textarea
      {...commonProps(props)}
      autosize
      minRows={props.spec.type === 'vector' ? 1 : 3}
      maxRows={12}
      spellCheck={false}
      styles={{ input: { fontFamily: 'var(--mantine-font-family-monospace)' } }}
      value={text}
      onChange={({ target: { value } }) => {
        setText(value);
        props.onChange(value.trim() ? (parse(value) ?? new Unfinished(hint)) : null);
      }}
    />
  );
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function JsonInput(props: InputProps): ReactNode {
  const { value } = props;
  const initial = value == null || value instanceof Unfinished ? '' : JSON.stringify(value, null, 2);
  return <ParsedInput {...props} initial={initial} parse={parseJson} hint={t('This is not valid JSON.')} />;
}

function parseVector(text: string): number[] | undefined {
  const numbers = text
    .split(/[\s,[\]]+/)
    .filter(Boolean)
    .map(Number);
  return numbers.every(Number.isFinite) ? numbers : undefined;
}

export function VectorInput(props: InputProps): ReactNode {
  const hint = t('{count} numbers, with commas between them', { count: props.spec.dimension ?? '' });
  const initial = Array.isArray(props.value) ? props.value.join(', ') : '';
  return (
    <ParsedInput
      {...props}
      spec={{ ...props.spec, placeholder: props.spec.placeholder ?? hint }}
      initial={initial}
      parse={parseVector}
      hint={hint}
    />
  );
}

export function LocationInput(props: InputProps): ReactNode {
  const place = isData(props.value) ? props.value : {};
  const part = (name: string, label: string): ReactNode => (
    <AmountInput
      bare
      spec={{ name, label, placeholder: label, type: 'number', value_type: 'number' }}
      value={place[name]}
      onChange={(degrees) => {
        const changed = { ...place, [name]: degrees };
        props.onChange(Object.values(changed).every(isBlank) ? null : changed);
      }}
    />
  );
  return (
    <Input.Wrapper {...captionOf(props)} labelElement="div">
      <Group grow gap="xs" mb={4}>
        {part('lat', t('Latitude'))}
        {part('lng', t('Longitude'))}
      </Group>
    </Input.Wrapper>
  );
}

/** A grid declares no columns, so they are the keys that its rows have, and any that the person adds. */
export function GridInput(props: InputProps): ReactNode {
  const { onChange } = props;
  const rows = asList(props.value).filter(isData);
  const [keys, setKeys] = useState(() => [...new Set(rows.flatMap(Object.keys))]);
  const [initial] = useState(rows);
  const [newKey, setNewKey] = useState('');
  const nested = initial.flatMap(Object.values).some((cell) => typeof cell === 'object' && cell !== null);
  if (nested) return <JsonInput {...props} />;
  function cell(row: Data, key: string): ReactNode {
    const kind = typeof initial.find((other) => other[key] != null)?.[key];
    const CellInput = kind === 'number' ? AmountInput : kind === 'boolean' ? FlagInput : LineInput;
    const change = (value: unknown): void =>
      onChange(rows.map((other) => (other === row ? { ...row, [key]: value } : other)));
    return (
      <CellInput
        bare
        spec={{ name: key, label: key, type: kind, value_type: kind }}
        value={row[key]}
        onChange={change}
      />
    );
  }
  function addColumn(): void {
    setKeys([...new Set([...keys, newKey.trim()])]);
    setNewKey('');
  }
  const remove = (row: Data): ReactNode => (
    <CloseButton aria-label={t('Remove')} onClick={() => onChange(rows.filter((other) => other !== row))} />
  );
  const body = rows.map((row) => [...keys.map((key) => cell(row, key)), remove(row)]);
  return (
    <Input.Wrapper {...captionOf(props)} labelElement="div">
      {keys.length > 0 && (
        <div className="scroll-x">
          <Table
            className="data-table"
            withRowBorders={false}
            horizontalSpacing={2}
            verticalSpacing={2}
            data={{ head: keys.map(humanize), body }}
          />
        </div>
      )}
      <Group gap="xs" my={4}>
        <Button variant="default" size="xs" disabled={keys.length === 0} onClick={() => onChange([...rows, {}])}>
          {t('Add row')}
        </Button>
        <TextInput
          size="xs"
          aria-label={t('Column name')}
          placeholder={t('Column name')}
          value={newKey}
          onChange={({ target }) => setNewKey(target.value)}
        />
        <Button variant="default" size="xs" disabled={!newKey.trim()} onClick={addColumn}>
          {t('Add column')}
        </Button>
      </Group>
    </Input.Wrapper>
  );
}
