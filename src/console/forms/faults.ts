import { messageOf } from '../../common/errors.js';
import { type Data, own } from '../../common/values.js';
import { ApiError } from '../api/http.js';
import { unfinishedIn } from '../inputs/props.js';
import type { FieldMeta, Spec } from '../metadata/types.js';

import { t } from '../texts/translate.js';
import { isBlank } from '../values/format.js';
import { attributedValues } from './draft.js';

export interface Faults {
  readonly byField: Readonly<Record<string, string | undefined>>;
  /** Those that belong to no input on the screen. */
  readonly others: readonly string[];
}

export const NO_FAULTS: Faults = { byField: {}, others: [] };

/** What keeps the inputs from being sent. `demands` tells which of them must be filled in. */
export function inputFaults<S extends Spec & Pick<FieldMeta, 'graphql'>>(
  specs: readonly S[],
  values: Readonly<Data>,
  demands: (spec: S) => boolean,
): Faults | undefined {
  const found = specs.flatMap((spec) => {
    const value = own(values, spec.name);
    const attributed = spec.graphql?.attrs ? attributedValues(spec, values) : [];
    const unfinished = unfinishedIn([value, attributed]);
    if (unfinished) return [[spec.name, unfinished.message]];
    return demands(spec) && isBlank(value) ? [[spec.name, t('This is required.')]] : [];
  });
  return found.length > 0 ? { byField: Object.fromEntries(found), others: [] } : undefined;
}

export function serverFaults(error: unknown, specs: readonly Spec[]): Faults {
  if (!(error instanceof ApiError) || error.issues.length === 0) return { byField: {}, others: [messageOf(error)] };
  const byField = new Map<string, string>();
  const others: string[] = [];
  for (const { field, message } of error.issues) {
    const spec = specs.find(({ name }) => name === field?.split(/[.[]/)[0]);
    // The server calls a field by its name, which the person has never seen.
    const text = spec ? message.replace(`"${spec.name}"`, () => spec.label) : message;
    if (spec) byField.set(spec.name, `${byField.get(spec.name) ?? ''} ${text}`.trim());
    else others.push(text);
  }
  return { byField: Object.fromEntries(byField), others };
}

export const withoutFault = (faults: Faults, name: string): Faults => ({
  ...faults,
  byField: { ...faults.byField, [name]: undefined },
});

/** The values that inputs start with when nothing is stored. An unticked box says no. */
export const defaultsOf = (specs: readonly Spec[]): Data =>
  Object.fromEntries(specs.map((spec) => [spec.name, spec.default ?? (spec.type === 'boolean' ? false : undefined)]));
