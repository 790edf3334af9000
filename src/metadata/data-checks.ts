import { quote } from '../common/values.js';
import { ValueError } from '../fields/spec.js';
import { checkValue, describeValueError, fieldTypes, isBlank } from '../fields/types.js';
import type { Field, ObjectModel, SourceLocation } from '../model/object.js';
import { unknownField } from '../query/conditions.js';
import { type DataRecord, fieldOfKey } from './data-files.js';
import type { App } from './load.js';
import { formatLocation, type Problem, Problems } from './problems.js';

/** For each unique field, the record that first had each value. */
type Taken = Map<Field, Map<string, SourceLocation>>;

/**
 * Checks the data files as far as possible without a database. Lookups, validation rules and attributes are checked
 * only when the records are written.
 */
export function checkDataFiles({ dataFiles, hooks }: App): Problem[] {
  const problems = new Problems();
  const hooked = new Set(hooks.filter(({ event }) => event === 'beforeCreate').map(({ object }) => object));
  const taken: Taken = new Map();
  for (const file of dataFiles) {
    const { object, records, problems: found } = file.read();
    problems.addAll(found);
    if (!object) continue;
    for (const record of records) {
      // A hook may fill in a required field.
      const errors = findErrors(object, record, !hooked.has(object), taken);
      if (errors.length > 0) problems.warning(record, `This record is not valid: ${errors.join(' ')}`);
    }
  }
  return problems.list();
}

function findErrors(object: ObjectModel, record: DataRecord, isComplete: boolean, taken: Taken): string[] {
  const errors: string[] = [];
  const values = new Map<Field, unknown>();
  for (const [key, given] of Object.entries(record.data)) {
    const field = fieldOfKey(object, key);
    if (!field) {
      errors.push(unknownField(object, key, []).message);
      continue;
    }
    values.set(field, given);
    if (field.attributes || isBlank(given)) continue;
    try {
      if (field.expression) throw new ValueError('readonly', 'is computed, so it cannot be written');
      values.set(field, checkValue(field, given));
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      errors.push(field.message ?? describeValueError(key, error));
    }
  }
  for (const field of isComplete ? object.fields.values() : []) {
    if (!field.required || field.databaseDefault || fieldTypes[field.type].generated) continue;
    if (isBlank(values.has(field) ? values.get(field) : (field.defaultValue ?? field.dynamicDefault)))
      errors.push(`"${field.name}" is required.`);
  }
  return errors.length > 0 ? errors : takeUniqueValues(values, record.source, taken);
}

function takeUniqueValues(values: ReadonlyMap<Field, unknown>, source: SourceLocation, taken: Taken): string[] {
  const unique = [...values].filter(([field, value]) => field.unique && !isBlank(value));
  const errors = unique.flatMap(([field, value]) => {
    const first = taken.get(field)?.get(JSON.stringify(value));
    return first ? `"${field.name}" is ${quote(value)} also at ${formatLocation(first)}.` : [];
  });
  for (const [field, value] of errors.length > 0 ? [] : unique) {
    taken.set(field, (taken.get(field) ?? new Map<string, SourceLocation>()).set(JSON.stringify(value), source));
  }
  return errors;
}
