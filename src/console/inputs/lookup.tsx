import { TagsInput } from '@mantine/core';
import { useDebouncedValue } from '@mantine/hooks';
import { type ReactNode, useState } from 'react';
import { query } from '../api/graphql.js';
import { useLoaded } from '../api/loading.js';
import { t } from '../i18n/translate.js';
import { useMetadata } from '../metadata/metadata.js';
import type { ObjectMeta } from '../metadata/types.js';
import { asList } from '../records/rows.js';
import { formatValue } from '../values/format.js';
import { LineInput, OptionSelect } from './plain.js';
import { commonProps, type InputProps } from './props.js';

const MATCHES_SHOWN = 20;

type Targets = Record<'matches' | 'chosen', readonly { id: string; title: unknown }[]>;

function findTargets({ graphql, title_field }: ObjectMeta, text: string, ids: readonly string[]): Promise<Targets> {
  const selection = `{ id title: ${title_field} }`;
  return query(
    `query ($search: JSON, $chosen: JSON) {
      matches: ${graphql.list}(filters: $search, orderBy: [{ ${title_field}: ASC }], limit: ${MATCHES_SHOWN}) ${selection}
      chosen: ${graphql.list}(filters: $chosen, limit: 1000) ${selection}
    }`,
    { search: text ? { $text: text } : undefined, chosen: { id: { $in: ids } } },
  );
}

function TargetSearch({ target, ...props }: InputProps & { target: ObjectMeta }): ReactNode {
  const { spec, value, onChange } = props;
  const ids = asList(value).map(String);
  const [typed, setTyped] = useState('');
  const [text] = useDebouncedValue(typed.trim(), 200);
  const { data, error, loading } = useLoaded([target.name, text, ids], () => findTargets(target, text, ids));
  const titles = new Map(
    [...(data?.matches ?? []), ...(data?.chosen ?? [])].map(({ id, title }) => [id, String(title ?? id)]),
  );
  const matching = new Set(data?.matches.map(({ id }) => id));
  const options = [...new Set([...matching, ...ids])].map((id) => ({
    value: id,
    label: titles.get(id) ?? (loading ? '…' : id),
  }));
  const shared = {
    ...commonProps(props),
    placeholder: spec.placeholder ?? t('Search'),
    searchable: true,
    openOnFocus: false,
    data: options,
    // The server has already searched, and not only in the title.
    filter: () => options.filter((option) => matching.has(option.value)),
    nothingFoundMessage: error?.message ?? (loading ? t('Loading') : t('Nothing matches.')),
    onInput: ({ currentTarget }: { currentTarget: HTMLInputElement }) => setTyped(currentTarget.value),
    onDropdownClose: () => setTyped(''),
  };
  return <OptionSelect spec={spec} chosen={ids} onChange={onChange} {...shared} />;
}

/** Falls back to typing the id if the caller cannot read the target object. */
export function LookupInput(props: InputProps): ReactNode {
  const { spec, value, onChange } = props;
  const target = useMetadata().objects.get(spec.reference_to ?? '');
  if (target?.operations.read) return <TargetSearch {...props} target={target} />;
  if (!spec.multiple) return <LineInput {...props} />;
  return <TagsInput {...commonProps(props)} value={asList(value).map(String)} onChange={onChange} />;
}

/** Loads the title of a lookup value that is not saved yet. */
export function TargetTitle({ spec, value }: Pick<InputProps, 'spec' | 'value'>): ReactNode {
  const target = useMetadata().objects.get(spec.reference_to ?? '');
  const ids = asList(value).map(String);
  const { data } = useLoaded(ids, async () => (target?.operations.read ? findTargets(target, '', ids) : undefined));
  return formatValue(data?.chosen.map(({ id, title }) => title ?? id) ?? value, spec);
}
