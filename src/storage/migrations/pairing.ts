/** An object and its table, or a field and its column. */
export interface NameAndPlace {
  readonly name: string;
  readonly place: string;
}

export interface Declared extends NameAndPlace {
  readonly renamedFrom: readonly string[];
}

export interface Existing extends NameAndPlace {
  readonly record?: { readonly formerNames: readonly string[]; readonly removed?: true };
}

export interface Pair<W, S> {
  readonly wanted: W;
  /** Where its data is. Absent for a new one. */
  readonly stored?: S;
  /** Named by a `renamed_from` that was added after the new name got its own place. */
  readonly former?: S;
  /** Named by a new `renamed_from` while both names are stored and in use, as in a swap. */
  readonly contested?: S;
}

/** Pairs each declaration with its stored data, ordered so that a place is freed before it is reused. */
export function pair<W extends Declared, S extends Existing>(wanted: readonly W[], stored: readonly S[]): Pair<W, S>[] {
  const holders = new Map<S, W>();
  const found = new Map<W, S>();
  const claim = (one: W, match: S | undefined): void => {
    if (!match) return;
    const previous = holders.get(match);
    if (previous) found.delete(previous);
    holders.set(match, one);
    found.set(one, match);
  };
  for (const key of ['place', 'name'] as const) {
    for (const one of wanted.filter((one) => !found.has(one))) {
      const match = stored.find((other) => other[key] === one[key] && !holders.has(other));
      claim(one, match);
    }
  }

  // An entry that loses its place to a rename may itself be renamed from a third.
  const renamed = new Set<W | undefined>();
  const remoteness = (other: S): number => (holders.has(other) ? 2 : other.record?.removed ? 1 : 0);
  const named = (names: readonly string[]): S[] =>
    stored
      .filter((other) => names.includes(other.name) && !renamed.has(holders.get(other)))
      .sort((a, b) => remoteness(a) - remoteness(b));
  const isRenamable = (one: W): boolean => !found.has(one) && named(one.renamedFrom).length > 0;
  for (let one = wanted.find(isRenamable); one; one = wanted.find(isRenamable)) {
    claim(one, named(one.renamedFrom)[0]);
    renamed.add(one);
  }

  const order = [...renamed];
  const rank = (one: W): number => (renamed.has(one) ? order.indexOf(one) : found.has(one) ? -1 : order.length);
  const offered = new Set<S | undefined>();
  return wanted
    .toSorted((a, b) => rank(a) - rank(b))
    .map((one) => {
      const match = found.get(one);
      const unseen = one.renamedFrom.filter((name) => !match?.record?.formerNames.includes(name));
      const former = renamed.has(one)
        ? undefined
        : named(unseen).find((other) => !holders.has(other) && !offered.has(other));
      offered.add(former);
      const contested = match?.record && named(unseen).find((other) => other !== match && holders.has(other));
      return { wanted: one, stored: match, former, contested: renamed.has(one) ? undefined : contested };
    });
}

export const describeContest = (subject: string, { name }: Existing): string =>
  `${subject} is renamed from "${name}", but both names are stored and still in use. To swap them, rename one to a third name and start once. Otherwise remove "renamed_from".`;
