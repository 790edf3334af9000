import { messageOf } from '../../common/errors.js';
import { type Data, own } from '../../common/values.js';
import { ApiError } from '../api/http.js';
import { t } from '../i18n/translate.js';
import { findPending } from '../inputs/props.js';
import type { FieldMeta, Spec } from '../metadata/types.js';
import { isBlank } from '../values/format.js';
import { attributedValues } from './draft.js';

export interface FormErrors {
  readonly byField: Readonly<Record<string, string | undefined>>;
  /** Errors that belong to no visible input. */
  readonly others: readonly string[];
}

export const NO_ERRORS: FormErrors = { byField: {}, others: [] };

/** Finds pending input and missing required values. */
export function inputErrors<S extends Spec & Pick<FieldMeta, 'graphql'>>(
  specs: readonly S[],
  values: Readonly<Data>,
  isRequired: (spec: S) => boolean,
): FormErrors | undefined {
  const found = specs.flatMap((spec) => {
    const value = own(values, spec.name);
    const attributed = spec.graphql?.attrs ? attributedValues(spec, values) : [];
    const pending = findPending([value, attributed]);
    if (pending) return [[spec.name, pending.message]];
    return isRequired(spec) && isBlank(value) ? [[spec.name, t('This is required.')]] : [];
  });
  return found.length > 0 ? { byField: Object.fromEntries(found), others: [] } : undefined;
}

export function serverErrors(error: unknown, specs: readonly Spec[]): FormErrors {
  if (!(error instanceof ApiError) || error.issues.length === 0) return { byField: {}, others: [messageOf(error)] };
  const byField = new Map<string, string>();
  const others: string[] = [];
  for (const { field, message } of error.issues) {
    const spec = specs.find(({ name }) => name === field?.split(/[.[]/)[0]);
    // The server uses the field's name, but the user knows only its label.
    const text = spec ? message.replace(`"${spec.name}"`, () => spec.label) : message;
    if (spec) byField.set(spec.name, `${byField.get(spec.name) ?? ''} ${text}`.trim());
    else others.push(text);
  }
  return { byField: Object.fromEntries(byField), others };
}

export const withoutError = (errors: FormErrors, name: string): FormErrors => ({
  ...errors,
  byField: { ...errors.byField, [name]: undefined },
});

/** Initial values when nothing is stored. A checkbox defaults to false. */
export const defaultsOf = (specs: readonly Spec[]): Data =>
  Object.fromEntries(specs.map((spec) => [spec.name, spec.default ?? (spec.type === 'boolean' ? false : undefined)]));
