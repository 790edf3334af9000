import { useState } from 'react';
import { useSearchParams } from 'wouter';

/** A list's search, sort order and page. Setting a key to undefined removes it. */
export interface ListState {
  readonly values: Readonly<Record<string, string | undefined>>;
  change(values: ListState['values']): void;
}

export function useUrlState(): ListState {
  const [search, setSearch] = useSearchParams();
  const values = Object.fromEntries(search);
  return {
    values,
    change(changes) {
      const kept = Object.entries({ ...values, ...changes }).flatMap(([key, value]) => (value ? [[key, value]] : []));
      // Typing a search must not fill the history.
      setSearch(new URLSearchParams(kept), { replace: 'q' in changes });
    },
  };
}

/** For an embedded list, which has no URL of its own. */
export function useLocalState(): ListState {
  const [values, setValues] = useState<ListState['values']>({});
  return { values, change: (changes) => setValues((last) => ({ ...last, ...changes })) };
}
