import {
  Button,
  Checkbox,
  Group,
  Input,
  MultiSelect,
  Paper,
  PasswordInput,
  Select,
  type SelectProps,
  Textarea,
  TextInput,
} from '@mantine/core';
import { type ReactNode, Suspense, useState } from 'react';
import { t } from '../i18n/translate.js';
import { asList } from '../records/rows.js';
import { optionOf } from '../values/format.js';
import { keepLineEnds, withPlainLineEnds } from '../values/line-ends.js';
import { RichText } from '../values/value.js';
import { commonProps, type InputProps, textOf } from './props.js';

/** Sets only `inputMode`, since `type="email"` rewrites a domain such as bücher.example. */
const KEYBOARDS: Readonly<Record<string, 'email' | 'tel' | 'url'>> = { email: 'email', phone: 'tel', url: 'url' };

export function LineInput(props: InputProps): ReactNode {
  const { spec, value, onChange } = props;
  // A single-line input would drop a stored text's line breaks.
  const [hasLines, setHasLines] = useState(false);
  if (!hasLines && /[\r\n]/.test(textOf(value))) setHasLines(true);
  if (hasLines) return <LinesInput {...props} />;
  const keyboard = KEYBOARDS[spec.type];
  return (
    <TextInput
      {...commonProps(props)}
      inputMode={keyboard}
      autoCapitalize={keyboard && 'none'}
      autoCorrect={keyboard && 'off'}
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
      value={withPlainLineEnds(textOf(value))}
      onChange={({ target }) => onChange(keepLineEnds(textOf(value), target.value) || null)}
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

export function BooleanInput(props: InputProps): ReactNode {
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

const SEARCH_FROM_OPTIONS = 8;

export function ChoiceInput(props: InputProps): ReactNode {
  const { spec, value, onChange } = props;
  const chosen = asList(value).map(String);
  const offered = (spec.options ?? []).filter(({ disabled }) => !disabled).map((option) => option.value);
  const data = [...new Set([...offered, ...chosen])].map((value) => ({ value, label: optionOf(spec, value).label }));
  const shared = { ...commonProps(props), data, openOnFocus: false, searchable: data.length >= SEARCH_FROM_OPTIONS };
  return <OptionSelect spec={spec} chosen={chosen} onChange={onChange} {...shared} />;
}

type OptionSelectProps = Pick<InputProps, 'spec' | 'onChange'> & Pick<SelectProps, 'data' | 'filter'>;

export function OptionSelect({
  spec,
  chosen,
  onChange,
  ...shared
}: OptionSelectProps & { chosen: string[] }): ReactNode {
  if (spec.multiple) return <MultiSelect {...shared} value={chosen} onChange={onChange} />;
  const single = { value: chosen[0] ?? null, allowDeselect: false, clearable: !spec.required };
  return <Select {...shared} {...single} onChange={(next) => onChange(next)} />;
}
