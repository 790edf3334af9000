import { useState } from 'react';
import { useSearchParams } from 'wouter';

/** What a person has chosen on a screen: a search, a sort order, a page. Undefined removes a key. */
export interface Choices {
  readonly values: Readonly<Record<string, string | undefined>>;
  change(values: Choices['values']): void;
}

export function useUrlChoices(): Choices {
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

/** For a part of a page, which has no address of its own. */
export function useLocalChoices(): Choices {
  const [values, setValues] = useState<Choices['values']>({});
  return { values, change: (changes) => setValues((last) => ({ ...last, ...changes })) };
}
