import { type Issue, ValidationError } from '../../common/errors.js';
import type { ChangeIssue } from '../rules/check.js';
import { afterCommit, type Session } from '../session.js';
import { checkFields, translateIssue } from './field-checks.js';
import type { WriteStep } from './step.js';
import { fileFieldsOf, resolveUploads } from './uploads.js';

/** Checks each value against its field, and puts those that pass into `change.values`. */
export const fieldChecks: WriteStep = {
  async run({ session, object, operation, changes, errors }) {
    const fileFields = fileFieldsOf(object);
    const refusals = fileFields.length > 0 ? await resolveUploads(session, fileFields, changes) : undefined;
    for (const change of changes) {
      const refused = refusals?.get(change);
      for (const issue of refused ?? []) errors.push({ change, issue });
      for (const issue of checkFields(object, change, operation === 'create')) {
        if (refused?.some(({ field }) => field === issue.field)) continue;
        errors.push({ change, issue: translateIssue(issue, object.fields, session.languages) });
      }
    }
  },
  skip: {
    object: (_, object) => fileFieldsOf(object).length === 0,
    // This fills `change.values` for the later steps' tests and for the insert.
    change: (_, object, change) => checkFields(object, change, true).length === 0,
  },
};

/** Adds to each issue its record's path in the input or, in a bulk write by condition, the record's id. */
export function locateIssues(session: Session, issues: readonly ChangeIssue[], isBulk: boolean): Issue[] {
  // If the session acts for the caller with other rights, as in a cascade, its records may be hidden from them.
  const namesRecords = isBulk && session.rights.key === session.audience.key;
  return issues.map(({ change: { path, id }, issue }) => {
    if (path.length > 0) return { ...issue, path };
    return namesRecords ? { ...issue, id } : issue;
  });
}

/** Throws all the errors together. If there are none, the warnings reach the caller after the commit. */
export function raiseIssues(session: Session, issues: readonly Issue[]): void {
  const errors = issues.filter(({ severity }) => !severity);
  if (errors.length > 0) throw new ValidationError(errors);
  for (const warning of issues) {
    if (session.bulkLoad?.warn) session.bulkLoad.warn(warning);
    // A write that is rolled back must leave no warnings.
    else afterCommit(session, () => session.warnings.push(warning));
  }
}
