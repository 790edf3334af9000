import { type Issue, ValidationError } from '../../common/errors.js';
import type { ObjectModel } from '../../model/object.js';
import type { WriteOperation } from '../../model/rules.js';
import { checkRules, type Finding } from '../rules/check.js';
import { afterCommit, type Session } from '../session.js';
import type { Change } from './change.js';
import { checkFields, inLanguage } from './field-checks.js';
import { checkLookups } from './lookup-checks.js';
import { stamp } from './store.js';
import { fileFieldsOf, resolveUploads } from './uploads.js';

/** Checks a batch, and throws all of its faults together. Afterwards `values` holds what is to be stored. */
export async function validate(
  session: Session,
  object: ObjectModel,
  operation: WriteOperation,
  changes: readonly Change[],
): Promise<void> {
  const faults: Finding[] = [];
  const report = (change: Change, issue: Issue): void => void faults.push({ change, issue });
  if (operation !== 'delete') {
    const fileFields = fileFieldsOf(object);
    const refusals = fileFields.length > 0 ? await resolveUploads(session, fileFields, changes) : undefined;
    for (const change of changes) {
      const refused = refusals?.get(change);
      for (const issue of refused ?? []) report(change, issue);
      for (const issue of checkFields(object, change, operation === 'create')) {
        if (refused?.some(({ field }) => field === issue.field)) continue;
        report(change, inLanguage(issue, object.fields, session.languages));
      }
    }
    await checkLookups(session, object, changes, report);
    stamp(session, object, operation, changes);
  }
  const broken = object.rules.length > 0 ? await checkRules(session, object, operation, changes, faults) : [];
  // Where the session acts for someone else, as in a cascade, its records may be hidden from them.
  const namesRecords = changes.length > 1 && operation !== 'create' && session.rights.key === session.audience.key;
  const issues = [...faults, ...broken].map(({ change: { path, id }, issue }): Issue => {
    if (path.length > 0) return { ...issue, path };
    return namesRecords ? { ...issue, id } : issue;
  });
  const errors = issues.filter(({ severity }) => !severity);
  if (errors.length > 0) throw new ValidationError(errors);
  for (const warning of issues) {
    if (session.loading?.warn) session.loading.warn(warning);
    // A write that is undone has nothing to warn of.
    else afterCommit(session, () => session.warnings.push(warning));
  }
}
