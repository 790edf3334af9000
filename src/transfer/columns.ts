import { badInput } from '../common/errors.js';
import { didYouMean } from '../common/suggest.js';
import { quote } from '../common/values.js';
import type { Session } from '../engine/session.js';
import { writtenField } from '../engine/write/input.js';
import { namesOf } from '../model/names.js';
import type { Field, ObjectModel } from '../model/object.js';
import { type Finder, finder, looseKey } from './cells/values.js';

/** Maps a file's headers or keys to fields. */
export class Columns {
  private readonly find: Finder<{ readonly field: Field }>;
  private readonly ignored: ReadonlySet<string>;
  private readonly met = new Set<string>();
  private last?: { readonly keys: readonly string[]; readonly fields: readonly (Field | undefined)[] };

  constructor(
    private readonly session: Session,
    private readonly object: ObjectModel,
    private readonly ignore: readonly string[],
    private readonly notice: (text: string) => void,
  ) {
    const attributes = [...object.fields.values()].flatMap((field) => field.attributes?.store.name ?? []);
    const spellings = [...new Set([...namesOf(object), ...attributes])].flatMap((name) => {
      const field = writtenField(object, name);
      return field ? [{ name, field, label: attributes.includes(name) ? name : field.label }] : [];
    });
    this.find = finder(spellings, 'name', 'label');
    this.ignored = new Set(ignore.map(looseKey));
  }

  readonly isColumn = (key: string): boolean => key !== '' && this.find(key).length > 0;

  /** Returns a field per key, or undefined for a skipped column. Throws if the keys do not fit the object. */
  fieldsOf(keys: readonly string[]): readonly (Field | undefined)[] {
    const { last } = this;
    if (last?.keys.length === keys.length && last.keys.every((key, index) => key === keys[index])) return last.fields;
    const errors: string[] = [];
    const fields = keys.map((key) => this.fieldOf(key, errors));
    for (const [index, field] of fields.entries()) {
      const first = fields.indexOf(field);
      if (field && first < index)
        errors.push(`${quote(keys[first])} and ${quote(keys[index])} both fill "${field.name}".`);
    }
    if (errors.length > 0) throw badInput(errors.join(' '));
    this.last = { keys, fields };
    return fields;
  }

  /** Call it once all keys have been seen. */
  reportUnusedIgnores(): void {
    for (const name of this.ignore) {
      if (!this.met.has(looseKey(name))) this.notice(`--ignore names ${quote(name)}, but the file has no such column.`);
    }
  }

  private fieldOf(key: string, errors: string[]): Field | undefined {
    if (key === '') return undefined;
    const [field, other] = new Set(this.find(key).map((spelling) => spelling.field));
    const ignoredAs = [key, field?.name ?? key].map(looseKey).find((name) => this.ignored.has(name));
    if (ignoredAs !== undefined) return void this.met.add(ignoredAs);
    if (!field) {
      const hint = didYouMean(key, this.object.fields.keys());
      errors.push(`"${this.object.name}" has no field ${quote(key)}.${hint} --ignore skips a column.`);
    } else if (other) errors.push(`${quote(key)} may be "${field.name}" or "${other.name}". Use the field's name.`);
    else if (field.expression) this.notice(`The column ${quote(key)} is skipped, since it is a ${field.type}.`);
    else if (field.system && field.system !== 'id' && !this.session.rights.isSystem) {
      this.notice(`The column ${quote(key)} is skipped, since only the system may write it.`);
    } else {
      this.session.rights.assertMayWrite(field);
      return field;
    }
    return undefined;
  }
}
