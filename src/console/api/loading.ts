import { useEffect, useRef, useState } from 'react';
import { useRevision } from './signal.js';

/** Keeps its last data during a reload, and if the reload fails. */
export interface LoadState<T> {
  readonly data?: T;
  readonly error?: Error;
  readonly loading: boolean;
}

/** Calls `load` when `key` changes, and after every write. */
export function useLoaded<T>(key: unknown, load: () => Promise<T>): LoadState<T> {
  const [state, setState] = useState<Omit<LoadState<T>, 'loading'> & { text?: string }>({});
  const [text, revision] = [JSON.stringify(key), useRevision()];
  const reads = useRef({ text, started: 0, shown: 0 }).current;
  // biome-ignore lint/correctness/useExhaustiveDependencies: the key stands for all that `load` uses
  useEffect(() => {
    const read = ++reads.started;
    reads.text = text;
    // Show a result even if a later load has begun, or records that change faster than they load would never show.
    function show(next: Parameters<typeof setState>[0]): void {
      if (text !== reads.text || read < reads.shown) return;
      reads.shown = read;
      setState(next);
    }
    load().then(
      (data) => show({ data, text }),
      (error) => show((last) => ({ data: last.text === text ? last.data : undefined, error, text })),
    );
  }, [text, revision]);
  return { data: state.data, error: state.error, loading: state.text !== text };
}
