import { groupBy } from '../../common/values.js';
import type { ObjectModel, Relation } from '../../model/object.js';
import { selectLinks } from '../../storage/sql/locks.js';
import type { Draft } from '../../storage/sql/rules.js';
import { runStatement, type Session } from '../session.js';
import type { Write } from '../write/change.js';
import { idsIn } from '../write/lookup-checks.js';
import type { LockPath } from './dependencies.js';
import { after, before, isChanged } from './drafts.js';

/** Follows relations from records that need not be stored yet. Each step is read once, for all of them. */
export class LinkFollower {
  readonly #reached = new Map<string, Promise<string[][]>>();

  constructor(
    private readonly session: Session,
    private readonly drafts: readonly Draft[],
  ) {}

  /** For each draft, the ids of the records at the end of the steps. */
  follow(object: ObjectModel, steps: readonly Relation[]): Promise<string[][]> {
    const key = steps.map(({ ref }) => ref).join();
    const reached = this.#reached.get(key) ?? this.#read(object, steps);
    this.#reached.set(key, reached);
    return reached;
  }

  async #read(object: ObjectModel, steps: readonly Relation[]): Promise<string[][]> {
    const { session, drafts } = this;
    const last = steps.at(-1);
    if (!last || isInDraft(steps)) return drafts.map((draft) => idsIn(draft(last?.lookup ?? object.id)));
    const starts = await this.follow(object, steps.slice(0, -1));
    const ids = [...new Set(starts.flat())];
    if (ids.length === 0) return starts;
    const rows = await runStatement(session, selectLinks(session.runtime.database.features, last, ids));
    const links = groupBy(rows, ([from]) => from);
    return starts.map((some) => [...new Set(some.flatMap((id) => links.get(id) ?? []).map(([, to]) => String(to)))]);
  }
}

/** Whether the ids at the end of these steps are values of the record itself, so that no statement is needed. */
export const isInDraft = ([first, second]: readonly Relation[]): boolean => !second && !first?.inverse;

interface LockTarget {
  readonly path: LockPath;
  readonly object: ObjectModel;
  readonly ids: readonly string[];
}

export const endOf = (object: ObjectModel, steps: readonly Relation[]): ObjectModel => steps.at(-1)?.target ?? object;

/** For each change, finds the records at the end of the lock paths that apply to it. */
export async function targetsOf(write: Write, paths: readonly LockPath[]): Promise<LockTarget[][]> {
  const { session, object, operation, changes } = write;
  const follower = new LinkFollower(session, [...changes.map(after), ...changes.map(before)]);
  const targets = changes.map((): LockTarget[] => []);
  for (const path of paths) {
    const due = changes.map((change) => path.applies(operation, (field) => isChanged(change, field), session.rights));
    if (!due.includes(true)) continue;
    const reached = await follower.follow(object, path.steps);
    for (const [index, list] of targets.entries()) {
      const former = path.fromPrevious ? reached[changes.length + index] : [];
      const ids = [...(reached[index] ?? []), ...(former ?? [])];
      if (due[index]) list.push({ path, object: endOf(object, path.steps), ids });
    }
  }
  return targets;
}
