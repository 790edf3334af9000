import { badInput, type Issue, ValidationError } from '../../common/errors.js';
import { didYouMean } from '../../common/suggest.js';
import { clone, type Data, isData, own, quote } from '../../common/values.js';
import type { FieldSpec } from '../../fields/spec.js';
import { holdsFiles } from '../../fields/uploads.js';
import type { Action } from '../../model/object.js';
import { storedIdsAmong } from '../read/stored.js';
import type { Session } from '../session.js';
import { checkedValue, translateIssue } from '../write/field-checks.js';
import { idsIn, missingTarget } from '../write/lookup-checks.js';
import { resolveUploads } from '../write/uploads.js';

/** Returns the handler's input: with defaults, and checked like the fields of a new record. */
export async function checkParams(session: Session, action: Action, params: unknown): Promise<Data> {
  const given = params ?? {};
  if (!isData(given)) throw badInput(`Expected the parameters of "${action.name}", not ${quote(given)}.`);
  for (const key of Object.keys(given)) {
    if (action.params.has(key) || given[key] === undefined) continue;
    throw badInput(`"${action.name}" has no parameter ${quote(key)}.${didYouMean(key, action.params.keys())}`);
  }
  const owner = { data: { ...given } };
  const refused = await resolveUploads(session, [...action.params.values()].filter(holdsFiles), [owner]);
  const issues = refused.get(owner) ?? [];
  const input: Data = {};
  for (const [name, spec] of action.params) {
    if (issues.some(({ field }) => field === name)) continue;
    const written = own(owner.data, name);
    const value = written === undefined ? clone(spec.defaultValue) : written;
    if (value === undefined && !spec.required) continue;
    input[name] = checkedValue(spec, value, issues);
    issues.push(...(await missingTargets(session, spec, input[name])));
  }
  if (issues.length > 0)
    throw new ValidationError(issues.map((issue) => translateIssue(issue, action.params, session.languages)));
  return input;
}

/** A lookup may only name records that the caller can read. */
async function missingTargets(session: Session, spec: FieldSpec, value: unknown): Promise<Issue[]> {
  const target = spec.value.kind === 'id' && session.runtime.catalog.objects.get(String(spec.definition.reference_to));
  const ids = target ? idsIn(value) : [];
  if (!target || ids.length === 0) return [];
  const known = await storedIdsAmong(session, target, ids, session.rights.rows(target, 'read'));
  return ids.filter((id) => !known.has(id)).map((id) => missingTarget(spec, target, id));
}
