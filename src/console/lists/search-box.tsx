import { CloseButton, TextInput } from '@mantine/core';
import { useDebouncedCallback } from '@mantine/hooks';
import { Search } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { messageOf } from '../../common/errors.js';
import { region, t } from '../i18n/translate.js';
import { columnOf } from '../metadata/columns.js';
import { useMetadata } from '../metadata/metadata.js';
import type { ObjectMeta } from '../metadata/types.js';
import type { ListState } from './state.js';

/** A valid filter on this object, for the placeholder. */
function exampleFor({ fields }: ObjectMeta): string | undefined {
  const field = Object.values(fields).find(
    ({ sortable, options }) => sortable && /^\w+$/.test(options?.[0]?.value ?? ''),
  );
  return field && `${field.name}=${field.options?.[0]?.value}`;
}

export function SearchBox({ object, state }: { object: ObjectMeta; state: ListState }): ReactNode {
  const { q = '' } = state.values;
  const [text, setText] = useState(q);
  const sent = useRef(q);
  const metadata = useMetadata();
  const [error, setError] = useState<string>();
  // The URL holds the search in API syntax, so a link means the same to everyone.
  const search = useDebouncedCallback(async (next: string) => {
    const { readSearch, SearchTermError } = await import('./read-search.js');
    try {
      sent.current = readSearch(next.trim(), (path) => columnOf(metadata, object, path)?.field, region());
    } catch (error) {
      if (!(error instanceof SearchTermError)) return setError(messageOf(error));
      return setError(`${error.field.label}: ${t(error.cause.text, error.cause.values)}`);
    }
    setError(undefined);
    state.change({ q: sent.current || undefined, after: undefined, before: undefined });
  }, 300);
  useEffect(() => {
    // The back button changed the URL.
    if (q === sent.current) return;
    setText(q);
    setError(undefined);
    sent.current = q;
  }, [q]);
  function type(next: string): void {
    setText(next);
    search(next);
  }
  const example = exampleFor(object);
  return (
    <TextInput
      role="searchbox"
      flex="1 1 16rem"
      maw={520}
      aria-label={t('Search')}
      placeholder={example ? t('Search, or filter like {example}', { example }) : t('Search')}
      spellCheck={false}
      autoCapitalize="none"
      leftSection={<Search size={16} />}
      rightSection={text && <CloseButton size="sm" aria-label={t('Clear')} onClick={() => type('')} />}
      error={error}
      value={text}
      onChange={({ target }) => type(target.value)}
      onKeyDown={({ key }) => key === 'Enter' && search.flush()}
    />
  );
}
