import { useSyncExternalStore } from 'react';

interface Signal<T> {
  set(value: T): void;
  useValue(): T;
}

/** A value that code outside React can change. */
export function signal<T>(initial: T): Signal<T> {
  const listeners = new Set<() => void>();
  let current = initial;
  const subscribe = (listener: () => void): (() => void) => {
    listeners.add(listener);
    return () => listeners.delete(listener);
  };
  return {
    set(value) {
      current = value;
      for (const listener of listeners) listener();
    },
    useValue: () => useSyncExternalStore(subscribe, () => current),
  };
}

const revision = signal({});

/** Reloads all data on screen, since hooks, summaries and workflows let a write reach any record. */
export const refresh = (): void => revision.set({});
export const useRevision = revision.useValue;

export const tokenRefused = signal(false);
