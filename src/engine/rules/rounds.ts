import { groupBy, memoize } from '../../common/values.js';
import { WRITE_EVENTS } from '../../model/code.js';
import type { ObjectModel } from '../../model/object.js';
import type { Rule } from '../../model/rules.js';
import { deferForeignKeys } from '../../storage/bulk-load.js';
import { executorOf } from '../session.js';
import type { Change, Write } from '../write/change.js';
import { idsIn, lookupsOf } from '../write/lookup-checks.js';
import { changesToCheck } from './applicability.js';
import { dependenciesOf, readsOf } from './dependencies.js';
import { after } from './drafts.js';
import { targetsOf } from './links.js';

// A rule must see the earlier records of its own batch. So a batch whose records affect each other is written in
// rounds, each of which holds only independent records.

/** Splits a batch into rounds. If no rule can tell the difference, the whole batch is one round. */
export async function planRounds(write: Write): Promise<(readonly Change[])[]> {
  const { session, object, operation, changes } = write;
  if (changes.length < 2) return [changes];
  const rules = blockingRules(object).filter((rule) => changesToCheck(write, rule).length > 0);
  if (rules.some(mayReadAnything) || (operation === 'delete' && cascadesToOrderedRules(object))) {
    return oneByOne(write);
  }
  const { catalog, hooks } = session.runtime;
  // What a hook or a nested write does for one record may change what a rule reads for the next.
  const writesMore = hooks.has(object, WRITE_EVENTS[operation][1]) || changes.some(({ children }) => children.size > 0);
  const ordered = rules.filter((rule) => writesMore || readsOwnObject(object, rule));
  const paths = dependenciesOf(catalog, object).locks.filter(({ rule }) => rule && ordered.includes(rule));
  if (paths.length === 0) return [changes];

  const targets = await targetsOf(write, paths);
  const batch = new Set(changes.map((change) => idAfter(object, change)));
  if (targets.flat().some((target) => target.object === object && target.ids.some((id) => batch.has(id)))) {
    return oneByOne(write);
  }
  const keepsOrder = operation === 'create' && isNumbered(object);
  const rounds: Change[][] = [];
  // For each record that is read, the first round that is free for another exclusive use, and for a shared one.
  const free = { exclusive: new Map<string, number>(), share: new Map<string, number>() };
  for (const [index, change] of changes.entries()) {
    const uses = (targets[index] ?? []).flatMap(({ path, object: { name }, ids }) =>
      ids.map((id) => ({ key: `${name} ${id}`, mode: writesMore ? 'exclusive' : path.mode })),
    );
    const earliest = keepsOrder ? Math.max(rounds.length - 1, 0) : 0;
    const round = uses.reduce((latest, { key, mode }) => Math.max(latest, free[mode].get(key) ?? 0), earliest);
    for (const { key, mode } of uses) {
      free.exclusive.set(key, Math.max(free.exclusive.get(key) ?? 0, round + 1));
      if (mode === 'exclusive') free.share.set(key, round + 1);
    }
    rounds[round] ??= [];
    rounds[round].push(change);
  }
  return rounds;
}

const blockingRules = memoize(({ rules }: ObjectModel) =>
  rules.filter(({ severity, atCommit }) => severity === 'error' && !atCommit),
);

/** A validator with a single parameter has no `api`, so it cannot read other records. */
const mayReadAnything = ({ check }: Rule): boolean => check.kind === 'function' && check.validate.length !== 1;

const readsOwnObject = (object: ObjectModel, rule: Rule): boolean =>
  (readsOf(object).get(rule) ?? []).some(({ tree, path }) => path.length > 0 && tree.object === object);

/** Deleting two parents together must not get their children past a rule that deleting them in turn would meet. */
const cascadesToOrderedRules = memoize((object: ObjectModel): boolean => {
  const cascades = ({ dependents }: ObjectModel): ObjectModel[] =>
    dependents.filter(({ lookup }) => lookup.onDelete === 'cascade').map(({ target }) => target);
  const reached = new Set(cascades(object));
  for (const child of reached) for (const grandchild of cascades(child)) reached.add(grandchild);
  return [...reached].some((child) =>
    blockingRules(child).some(
      (rule) => rule.triggers.includes('delete') && (mayReadAnything(rule) || readsOwnObject(child, rule)),
    ),
  );
});

/** Whether the object's records are numbered in the order in which they are stored. */
const isNumbered = ({ id, fields }: ObjectModel): boolean =>
  id.value.kind === 'serial' || [...fields.values()].some(({ type }) => type === 'auto_number');

const idAfter = (object: ObjectModel, change: Change): string => String(after(change)(object.id));

/** One round per record, in order, except that a record is created after those it points at, and deleted before. */
async function oneByOne({ session, object, operation, changes }: Write): Promise<Change[][]> {
  const lookups = operation === 'update' ? [] : lookupsOf(object).filter(({ target }) => target === object);
  const byId = new Map(changes.map((change) => [idAfter(object, change), change]));
  const links = changes.flatMap((holder) =>
    lookups
      .flatMap(({ lookup }) => idsIn(after(holder)(lookup)).flatMap((id) => byId.get(id) ?? []))
      .filter((target) => target !== holder)
      .map((target) =>
        operation === 'create' ? { first: target, second: holder } : { first: holder, second: target },
      ),
  );
  const awaited = groupBy(links, ({ second }) => second);
  const [seen, sorted] = [new Set<Change>(), new Set<Change>()];
  let hasCycle = false;
  // Depth first, on a stack of its own, since a chain may be as long as the batch.
  const stack = changes.toReversed();
  for (let change = stack.at(-1); change; change = stack.at(-1)) {
    const open = seen.has(change) ? [] : (awaited.get(change) ?? []).filter(({ first }) => !sorted.has(first));
    seen.add(change);
    hasCycle ||= open.some(({ first }) => seen.has(first));
    const next = open.filter(({ first }) => !seen.has(first));
    for (const { first } of next) stack.push(first);
    if (next.length === 0) sorted.add(stack.pop() ?? change);
  }
  if (hasCycle && operation === 'delete') return [[...changes]];
  if (hasCycle) await deferForeignKeys(executorOf(session));
  return Array.from(sorted, (change) => [change]);
}
