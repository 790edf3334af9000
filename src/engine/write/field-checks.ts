import type { Issue } from '../../common/errors.js';
import { pickTranslation } from '../../common/languages.js';
import { didYouMean } from '../../common/suggest.js';
import { type Data, isData, memoize, own, quote } from '../../common/values.js';
import { attributeKey } from '../../fields/attributes.js';
import { isPossibleId } from '../../fields/kinds.js';
import { type FieldSpec, ValueError } from '../../fields/spec.js';
import { checkValue, describeValueError, fieldTypes, isBlank } from '../../fields/types.js';
import type { Attributes, Field, ObjectModel } from '../../model/object.js';
import type { Change } from './change.js';

/** Checks a field, attribute or action parameter. Returns the value to store, or undefined after adding an issue. */
export function checkedValue(spec: FieldSpec, given: unknown, issues: Issue[], name = spec.name): unknown {
  try {
    if (spec.required && isBlank(given)) throw new ValueError('required', 'is required');
    return given === null || given === undefined ? null : checkValue(spec, given);
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    issues.push({ field: name, rule: error.rule, message: spec.message ?? describeValueError(name, error) });
    return undefined;
  }
}

/** Translates an issue to the caller's language, if its spec has a `message` in several. */
export function translateIssue(
  issue: Issue,
  specs: ReadonlyMap<string, FieldSpec>,
  languages: readonly string[],
): Issue {
  const messages = specs.get(issue.field ?? '')?.messages;
  return messages ? { ...issue, message: pickTranslation(messages, languages) ?? issue.message } : issue;
}

const checkable = memoize((object: ObjectModel) => [...object.fields.values()].filter((field) => !field.expression));

const isFilledLater = (field: Field): boolean =>
  Boolean(fieldTypes[field.type].generated || field.databaseDefault || (field.system && field.system !== 'id'));

/** Puts the valid values into `change.values`, and returns the issues of the others. */
export function checkFields(object: ObjectModel, change: Change, isNew: boolean): Issue[] {
  const { data, values } = change;
  const issues: Issue[] = [];
  for (const field of checkable(object)) {
    const given = own(data, field.name);
    if (given !== undefined || (isNew && field.required && !isFilledLater(field))) {
      const value = checkedValue(field, given, issues);
      if (value === undefined) continue;
      values.set(field, value);
    }
    const { attributes } = field;
    if (attributes && (given !== undefined || data[attributes.store.name] !== undefined)) {
      values.set(attributes.store, checkAttributes(field, attributes, change, issues));
    }
  }
  if (isNew && values.has(object.id)) issues.push(...checkNewId(object.id, values.get(object.id)));
  return issues;
}

function checkNewId({ name, value: { kind } }: Field, id: unknown): Issue[] {
  if (id === '') return [{ field: name, rule: 'required', message: `"${name}" cannot be empty.` }];
  if (id === null || isPossibleId(kind, String(id))) return [];
  const message = `"${name}" must be ${kind === 'uuid' ? 'a UUID' : 'a whole number'}, not ${quote(id)}.`;
  return [{ field: name, rule: 'type', message }];
}

function checkAttributes(
  field: Field,
  { store, definitions }: Attributes,
  change: Change,
  issues: Issue[],
): Data | null {
  const refuse = (message: string): void => void issues.push({ field: store.name, rule: 'attributes', message });
  const given = change.data[store.name] ?? {};
  if (!isData(given) || !Object.values(given).every(isData)) {
    refuse(`"${store.name}" must map each value to its attributes.`);
    return null;
  }
  const current = change.values.has(field) ? change.values.get(field) : own(change.previous ?? {}, field.name);
  const held = isBlank(current) ? [] : field.value.list && Array.isArray(current) ? current : [current];
  const keys = held.map((value) => attributeKey(field, value));
  for (const key of Object.keys(given)) {
    if (!keys.includes(key)) refuse(`"${store.name}" describes ${quote(key)}, which "${field.name}" does not hold.`);
  }
  const entries = keys
    .map((key) => [key, checkItem(field, definitions, own(given, key), issues)] as const)
    .filter(([, attributes]) => Object.keys(attributes).length > 0);
  return entries.length > 0 ? Object.fromEntries(entries) : null;
}

function checkItem(field: Field, definitions: Attributes['definitions'], item: unknown, issues: Issue[]): Data {
  const given = isData(item) ? item : {};
  for (const name of Object.keys(given).filter((key) => !definitions.has(key))) {
    const message = `"${field.name}" has no attribute ${quote(name)}.${didYouMean(name, definitions.keys())}`;
    issues.push({ field: `${field.name}.${name}`, rule: 'attributes', message });
  }
  const entries = Array.from(definitions, ([name, spec]) => {
    const value = Object.hasOwn(given, name) ? given[name] : spec.defaultValue;
    return [name, checkedValue(spec, value, issues, `${field.name}.${name}`)] as const;
  });
  return Object.fromEntries(entries.filter(([, value]) => value !== null && value !== undefined));
}
