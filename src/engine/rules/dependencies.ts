import type { Rights } from '../../access/rights.js';
import { memoize } from '../../common/values.js';
import type { Catalog } from '../../model/catalog.js';
import type { Field, ObjectModel, Relation } from '../../model/object.js';
import type { WriteRule } from '../../model/permissions.js';
import { flattenTree, type ReadBranch, readTree, reverseOf } from '../../model/read-tree.js';
import { conditionsIn, type Rule, type WriteOperation } from '../../model/rules.js';
import type { RowLockMode } from '../../storage/sql/locks.js';
import { mayApply } from './applicability.js';

// Works out from the catalog which other records each object's writes depend on, and which depend on them.

/** Whether a write gives a field another value. */
export type Touches = (field: Field) => boolean;

/** A path from a written record to other records, which stay locked while rules rely on them. */
export interface LockPath {
  readonly steps: readonly Relation[];
  readonly mode: RowLockMode;
  /** It is also followed from the record as it was before the write. */
  readonly fromPrevious: boolean;
  /** Absent for a write rule. */
  readonly rule?: Rule;
  applies(operation: WriteOperation, touches: Touches, rights: Rights): boolean;
}

/** A `when: commit` rule that a write may break. */
interface Dependent {
  readonly rule: Rule;
  /** From the written record to those that have the rule. Empty for the record itself. */
  readonly steps: readonly Relation[];
  applies(operation: WriteOperation, touches: Touches): boolean;
}

interface Dependencies {
  readonly locks: LockPath[];
  readonly dependents: Dependent[];
}

const NONE: Dependencies = { locks: [], dependents: [] };

export const dependenciesOf = (catalog: Catalog, object: ObjectModel): Dependencies =>
  analyse(catalog).get(object) ?? NONE;

/** Whether a write of the object checks a rule, takes locks for one, or may break another object's. */
export function involvesRules(catalog: Catalog, object: ObjectModel): boolean {
  const { locks, dependents } = dependenciesOf(catalog, object);
  return object.rules.length + locks.length + dependents.length > 0;
}

/** The branches of the read tree of each rule of an object, the root first. */
export const readsOf = memoize(
  (object: ObjectModel): ReadonlyMap<Rule, readonly ReadBranch[]> =>
    new Map(object.rules.map((rule) => [rule, flattenTree(readTree(object, conditionsIn(rule)))])),
);

const hasRuleOverOthers = (object: ObjectModel): boolean =>
  [...readsOf(object)].some(([{ severity }, reads]) => severity === 'error' && reads.length > 1);

const analyse = memoize(({ objects }: Catalog): ReadonlyMap<ObjectModel, Dependencies> => {
  const found = new Map<ObjectModel, Dependencies>();
  const of = (object: ObjectModel): Dependencies => {
    const dependencies = found.get(object) ?? { locks: [], dependents: [] };
    found.set(object, dependencies);
    return dependencies;
  };
  for (const object of objects.values()) {
    for (const rule of object.permissions?.writeRules ?? []) of(object).locks.push(...writeRuleLocks(object, rule));
    for (const [rule, reads] of readsOf(object)) {
      for (const reached of reads) {
        const { locks, dependents } = of(reached.tree.object);
        const applies = affects(rule, reached);
        if (rule.atCommit) dependents.push({ rule, steps: wayBack(reached.path), applies });
        if (rule.severity !== 'error') continue;
        const isRoot = reached.path.length === 0;
        const routes = rule.atCommit
          ? commitRoutes(reads, reached)
          : isRoot
            ? parentRoutes(reads)
            : childRoutes(reached);
        const fromPrevious = !isRoot || rule.parentLookup !== undefined;
        locks.push(...routes.map((route) => ({ ...route, rule, fromPrevious, applies })));
      }
    }
  }
  return found;
});

type LockRoute = Pick<LockPath, 'steps' | 'mode'>;

const wayBack = (path: readonly Relation[]): Relation[] => path.map(reverseOf).reverse();

const followsLookups = (path: readonly Relation[]): boolean => path.length > 0 && path.every(({ inverse }) => !inverse);

/** Whether a write of the record at this place in a rule's tree can change the rule's answer. */
function affects(rule: Rule, { tree, path }: ReadBranch): Dependent['applies'] {
  if (path.length === 0) return (operation, touches) => mayApply(rule, operation, touches);
  return (operation, touches) => operation !== 'update' || [...tree.fields].some(touches);
}

/** A rule locks the parents that it reads. If it reads a parent's children, an exclusive lock on it covers them all. */
const parentRoutes = (reads: readonly ReadBranch[]): LockRoute[] =>
  reads
    .filter(({ path }) => followsLookups(path))
    .map(({ tree, path }) => ({
      steps: path,
      mode: [...tree.branches.keys()].some(({ inverse }) => inverse) ? 'exclusive' : 'share',
    }));

/**
 * A write of a child that a rule reads waits for that rule's lock on the parent. If the child has no rule over other
 * records it need not wait: it can be serialized after the other write, whatever that has read.
 */
function childRoutes({ tree, path }: ReadBranch): LockRoute[] {
  const top = path.findIndex(({ inverse }) => inverse);
  if (top < 0 || !hasRuleOverOthers(tree.object)) return [];
  const way = wayBack(path.slice(top));
  return way.flatMap(({ inverse }, index) => (inverse ? [] : { steps: way.slice(0, index + 1), mode: 'share' }));
}

/**
 * Two writes that affect one `when: commit` rule must lock a common record, so that the later sees the earlier. Each
 * goes up the rule's tree, locking exclusively every record whose children it changes, and share-locks side parents.
 */
function commitRoutes(reads: readonly ReadBranch[], { path }: ReadBranch): LockRoute[] {
  const way = wayBack(path);
  const upwards = way.flatMap((step, index): LockRoute[] => {
    const steps = way.slice(0, index + 1);
    if (path.at(-1 - index)?.many) return [{ steps, mode: 'exclusive' }];
    return step.inverse ? [] : [{ steps, mode: 'share' }];
  });
  const sideways = reads.flatMap((other): LockRoute[] => {
    const fork = other.path.findIndex((relation, index) => relation !== path[index]);
    const down = fork < 0 ? [] : other.path.slice(fork);
    return followsLookups(down) ? [{ steps: [...wayBack(path.slice(fork)), ...down], mode: 'share' }] : [];
  });
  return [...upwards, ...sideways];
}

/** A write rule locks the parents whose values it reads, and not those that it only passes through. */
function writeRuleLocks(object: ObjectModel, { name, condition }: WriteRule): LockPath[] {
  const applies: LockPath['applies'] = (operation, _touches, rights) =>
    rights.writeRules(object, operation).some((rule) => rule.name === name);
  return flattenTree(readTree(object, [condition]))
    .filter(({ tree, path }) => followsLookups(path) && [...tree.fields].some((field) => field !== tree.object.id))
    .map(({ path }) => ({ steps: path, mode: 'share', fromPrevious: true, applies }));
}
