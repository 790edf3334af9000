import { type Issue, ValidationError } from '../../common/errors.js';
import type { ObjectModel } from '../../model/object.js';
import type { ChangeIssue } from '../rules/check.js';
import { afterCommit, type Session } from '../session.js';
import type { Change } from './change.js';
import { checkFields, translateIssue } from './field-checks.js';
import { checkLookups } from './lookup-checks.js';
import { stamp } from './store.js';
import { fileFieldsOf, resolveUploads } from './uploads.js';

/** The faults of a batch's own values. Afterwards `values` holds what is to be stored. */
export async function checkValues(
  session: Session,
  object: ObjectModel,
  operation: 'create' | 'update',
  changes: readonly Change[],
): Promise<ChangeIssue[]> {
  const faults: ChangeIssue[] = [];
  const report = (change: Change, issue: Issue): void => void faults.push({ change, issue });
  const fileFields = fileFieldsOf(object);
  const refusals = fileFields.length > 0 ? await resolveUploads(session, fileFields, changes) : undefined;
  for (const change of changes) {
    const refused = refusals?.get(change);
    for (const issue of refused ?? []) report(change, issue);
    for (const issue of checkFields(object, change, operation === 'create')) {
      if (refused?.some(({ field }) => field === issue.field)) continue;
      report(change, translateIssue(issue, object.fields, session.languages));
    }
  }
  await checkLookups(session, object, changes, report);
  stamp(session, object, operation, changes);
  return faults;
}

/** Each issue with the place of its record in the caller's input or, in a bulk write by condition, with its id. */
export function locateIssues(session: Session, findings: readonly ChangeIssue[], isBulk: boolean): Issue[] {
  // Where the session acts for someone else, as in a cascade, its records may be hidden from them.
  const namesRecords = isBulk && session.rights.key === session.audience.key;
  return findings.map(({ change: { path, id }, issue }) => {
    if (path.length > 0) return { ...issue, path };
    return namesRecords ? { ...issue, id } : issue;
  });
}

/** Throws all the errors together. Without any, the warnings reach the caller once the write is stored. */
export function raiseIssues(session: Session, issues: readonly Issue[]): void {
  const errors = issues.filter(({ severity }) => !severity);
  if (errors.length > 0) throw new ValidationError(errors);
  for (const warning of issues) {
    if (session.bulkLoad?.warn) session.bulkLoad.warn(warning);
    // A write that is undone has nothing to warn of.
    else afterCommit(session, () => session.warnings.push(warning));
  }
}
