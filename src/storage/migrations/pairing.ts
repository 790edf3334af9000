/** An object or a field. Its place is its table or column. */
export interface Named {
  readonly name: string;
  readonly place: string;
}

export interface Wanted extends Named {
  readonly renamedFrom: readonly string[];
}

export interface Stored extends Named {
  readonly record?: { readonly formerNames: readonly string[]; readonly removed?: true };
}

export interface Pair<W, S> {
  readonly wanted: W;
  /** Where its data is. Absent for a new one. */
  readonly stored?: S;
  /** `renamed_from` came late: it names this, and the new name already has a place of its own. */
  readonly former?: S;
  /** `renamed_from` is new and names this, but both names are stored and still in use, as in a swap. */
  readonly contested?: S;
}

/** Finds what holds the data of each. In the order of the result, each frees its place before another takes it. */
export function pair<W extends Wanted, S extends Stored>(wanted: readonly W[], stored: readonly S[]): Pair<W, S>[] {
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

  // One that loses its place to a rename may itself be renamed from a third.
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

export const describeContest = (subject: string, { name }: Stored): string =>
  `${subject} is renamed from "${name}", but both names are stored and still in use. To swap them, rename one to a third name and start once. Otherwise remove "renamed_from".`;
