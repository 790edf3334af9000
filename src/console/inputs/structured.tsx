import { Button, CloseButton, Group, Input, Table, Textarea, TextInput } from '@mantine/core';
import { type ClipboardEvent, type ReactNode, useState } from 'react';
import { stringifyJson } from '../../common/json.js';
import { type Data, isData, own } from '../../common/values.js';
import { region, t } from '../i18n/translate.js';
import { asList } from '../records/rows.js';
import { decimalOf } from '../values/decimals.js';
import { humanize, isBlank } from '../values/format.js';
import { readDegrees, readJson, readVector } from '../values/read-json.js';
import { BooleanInput, LineInput } from './plain.js';
import { commonProps, type InputProps, labelsOf, PendingValue, readInput } from './props.js';
import { AmountInput, TypedInput } from './typed.js';

type ParsedProps = InputProps & { initial: string; read(text: string): unknown };

/** `read` throws `InputError`. */
function ParsedInput({ initial, read, ...props }: ParsedProps): ReactNode {
  const [text, setText] = useState(props.value instanceof PendingValue ? props.value.text : initial);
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
        props.onChange(readInput(props.spec, value, read));
      }}
    />
  );
}

export function JsonInput(props: InputProps): ReactNode {
  const initial = props.value == null ? '' : stringifyJson(props.value, 2);
  return <ParsedInput {...props} initial={initial} read={readJson} />;
}

export function VectorInput(props: InputProps): ReactNode {
  const hint = t('{count} numbers, with commas between them', { count: props.spec.dimension ?? '' });
  const initial = Array.isArray(props.value) ? props.value.join(', ') : '';
  const spec = { ...props.spec, placeholder: props.spec.placeholder ?? hint };
  return <ParsedInput {...props} spec={spec} initial={initial} read={(text) => readVector(text, spec.dimension)} />;
}

/** As the console and map sites write them. */
const COORDINATES = /^\s*(-?\d+(?:\.\d+)?), +(-?\d+(?:\.\d+)?)\s*$/;

export function LocationInput(props: InputProps): ReactNode {
  const place = isData(props.value) ? props.value : {};
  // Pasting coordinates fills both inputs, and remounts them to drop half-typed text.
  const [pasted, setPasted] = useState(0);
  const part = (name: 'lat' | 'lng', label: string, max: number) => {
    const spec = { name, label, placeholder: label, type: 'number', value_type: 'number' };
    const read = (text: string): unknown => readDegrees(text, max, region());
    return { spec, read, value: place[name], printed: decimalOf(place[name]) ?? '' };
  };
  const parts = [part('lat', t('Latitude'), 90), part('lng', t('Longitude'), 180)];
  function paste(event: ClipboardEvent): void {
    const [, ...both] = COORDINATES.exec(event.clipboardData.getData('text')) ?? [];
    if (both.length === 0) return;
    event.preventDefault();
    const [lat, lng] = parts.map(({ spec, read }, index) => readInput(spec, both[index] ?? '', read));
    props.onChange({ lat, lng });
    setPasted(pasted + 1);
  }
  return (
    <Input.Wrapper {...labelsOf(props)} labelElement="div">
      <Group key={pasted} grow gap="xs" mb={4} onPaste={paste}>
        {parts.map((one) => (
          <TypedInput
            key={one.spec.name}
            bare
            {...one}
            extra={{ autoFocus: pasted > 0 && one === parts[1] }}
            onChange={(degrees) => {
              const changed = { ...place, [one.spec.name]: degrees };
              props.onChange(Object.values(changed).every(isBlank) ? null : changed);
            }}
          />
        ))}
      </Group>
    </Input.Wrapper>
  );
}

/** A grid declares no columns, so they are its rows' keys plus any that the user adds. */
export function GridInput(props: InputProps): ReactNode {
  const { onChange } = props;
  const rows = asList(props.value).filter(isData);
  const [keys, setKeys] = useState(() => [...new Set(rows.flatMap(Object.keys))]);
  const [initial] = useState(rows);
  const [newKey, setNewKey] = useState('');
  const kindsOf = (key: string): Set<string> =>
    new Set(initial.flatMap((row) => (own(row, key) == null ? [] : typeof row[key])));
  // Typed columns cannot hold mixed or nested values.
  if (keys.map(kindsOf).some((kinds) => kinds.size > 1 || kinds.has('object'))) return <JsonInput {...props} />;
  function cell(row: Data, key: string): ReactNode {
    const [kind = 'string'] = kindsOf(key);
    const CellInput = kind === 'number' ? AmountInput : kind === 'boolean' ? BooleanInput : LineInput;
    const change = (value: unknown): void =>
      onChange(rows.map((other) => (other === row ? { ...row, [key]: value } : other)));
    const spec = { name: key, label: key, type: kind, value_type: kind };
    return <CellInput bare spec={spec} value={own(row, key)} onChange={change} />;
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
    <Input.Wrapper {...labelsOf(props)} labelElement="div">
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
