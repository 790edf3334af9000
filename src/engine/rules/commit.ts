import { type Issue, ValidationError } from '../../common/errors.js';
import { groupBy, quote } from '../../common/values.js';
import { fieldIn } from '../../model/expression.js';
import type { Field } from '../../model/object.js';
import type { Rule, WriteOperation } from '../../model/rules.js';
import { recordsQuery } from '../../query/builders.js';
import { allFields } from '../../query/json/selection.js';
import { idOf, readStored, storedIdsAmong } from '../read/stored.js';
import { beforeCommit, type Session, unrestricted } from '../session.js';
import { type Change, unchanged, type Write } from '../write/change.js';
import { raiseIssues } from '../write/validate.js';
import { checkCandidates, prefilterOf } from './check.js';
import { dependenciesOf } from './dependencies.js';
import { after, before, isChanged } from './drafts.js';
import { endOf, LinkFollower } from './links.js';

// Rules with `when: commit`. Each write notes the records that it may have broken, and the commit checks those.

/** The records that have one of `ids` in `field`, which is their id or a lookup. */
interface DeferredCheck {
  readonly rule: Rule;
  readonly field: Field;
  readonly ids: readonly string[];
  /** Passed on to validators. */
  readonly operation: WriteOperation;
}

const IDS_PER_STATEMENT = 1000;
/** One write can break a rule for any number of records. */
const MAX_ISSUES = 100;

/** Notes the records to check at the commit. Call it after storing the changes, or just before a delete. */
export async function deferRuleChecks({ session, object, operation, changes }: Write): Promise<void> {
  for (const { rule, steps, applies } of dependenciesOf(session.runtime.catalog, object).dependents) {
    const affected = changes.filter((change) => applies(operation, (field) => isChanged(change, field)));
    if (affected.length === 0) continue;
    // The records that point at a parent may be many, so they are not listed until the commit.
    const last = steps.at(-1);
    const [field, way] = last?.inverse ? [last.lookup, steps.slice(0, -1)] : [endOf(object, steps).id, steps];
    const drafts = affected.flatMap((change) => [
      before(change),
      (one: Field) => (one === object.id ? change.id : after(change)(one)),
    ]);
    const ids = [...new Set((await new LinkFollower(session, drafts).follow(object, way)).flat())];
    beforeCommit(session, checkAtCommit, { rule, field, ids, operation: last ? 'update' : operation });
  }
}

async function checkAtCommit(outer: Session, notes: readonly DeferredCheck[]): Promise<void> {
  // The records may be hidden from the caller, and the messages then show nothing of them.
  const session = unrestricted(outer);
  const issues: Issue[] = [];
  for (const [rule, ofRule] of groupBy(notes, (note) => note.rule)) {
    const checked = new Set<string>();
    const created = new Set(ofRule.flatMap(({ operation, ids }) => (operation === 'create' ? ids : [])));
    const found: Issue[] = [];
    for (const [field, some] of groupBy(ofRule, (note) => note.field)) {
      const ids = [...new Set(some.flatMap((note) => note.ids))];
      for (let start = 0; start < ids.length && found.length < MAX_ISSUES; start += IDS_PER_STATEMENT) {
        const candidates = await readCandidates(session, rule, field, ids.slice(start, start + IDS_PER_STATEMENT));
        const fresh = candidates.filter(({ id }) => !checked.has(id));
        for (const { id } of fresh) checked.add(id);
        for (const [operation, changes] of groupBy(fresh, ({ id }) => (created.has(id) ? 'create' : 'update'))) {
          found.push(...(await issuesOf({ session, object: field.object, operation, changes }, rule)));
        }
      }
    }
    // Issues about hidden records look alike, and their number is not for the caller to know.
    issues.push(...new Map(found.slice(0, MAX_ISSUES).map((issue) => [JSON.stringify(issue), issue])).values());
  }
  raiseIssues(session, issues);
}

/** Reads the stored records that pass `prefilterOf`. */
async function readCandidates(session: Session, rule: Rule, field: Field, ids: readonly string[]): Promise<Change[]> {
  const { object } = field;
  const records = await readStored(session, {
    ...recordsQuery(object, fieldIn(field, ids), allFields(object)),
    trustedFilter: prefilterOf(rule),
    limit: rule.check.kind === 'holds' ? MAX_ISSUES : null,
  });
  return records.map((record) => unchanged(idOf(object, record), record));
}

async function issuesOf(write: Write, rule: Rule): Promise<Issue[]> {
  const { session, object, changes } = write;
  const issues = await checkCandidates(write, [[rule, changes]]);
  const ids = issues.map(({ change }) => change.id);
  const known = await storedIdsAmong(session, object, ids, session.audience.rows(object, 'read'));
  return issues.map(({ change: { id }, issue }) => ({ ...issue, object: object.name, ...(known.has(id) && { id }) }));
}

/** Rethrows a failed `when: commit` check with each record named in its message, for loads of many records. */
export function rethrowWithRecords(error: unknown): never {
  if (!(error instanceof ValidationError)) throw error;
  const named = (issue: Issue): string =>
    `The "${issue.object}" record${issue.id === undefined ? '' : ` ${quote(issue.id)}`}`;
  throw new ValidationError(
    error.issues.map((issue) => ({ ...issue, message: `${named(issue)} breaks "${issue.rule}": ${issue.message}` })),
  );
}
