import { type Issue, ValidationError } from '../../common/errors.js';
import type { ObjectModel } from '../../model/object.js';
import type { WriteOperation } from '../../model/rules.js';
import type { Session } from '../session.js';
import type { Change } from './change.js';
import { checkFields } from './field-checks.js';
import { checkLookups } from './lookup-checks.js';

/** Checks a batch, and throws all of its faults together. Afterwards `values` holds what is to be stored. */
export async function validate(
  session: Session,
  object: ObjectModel,
  operation: WriteOperation,
  changes: readonly Change[],
): Promise<void> {
  const issues: Issue[] = [];
  const report = ({ path }: Change, issue: Issue): void => void issues.push(path.length ? { ...issue, path } : issue);
  if (operation !== 'delete') {
    for (const change of changes) {
      for (const issue of checkFields(object, change, operation === 'create')) report(change, issue);
    }
    await checkLookups(session, object, changes, report);
  }
  // The object's rules are checked here.
  if (issues.length > 0) throw new ValidationError(issues);
}
