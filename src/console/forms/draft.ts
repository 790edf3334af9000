import { type Data, isData, own } from '../../common/values.js';
import type { Form } from '../../model/ui/form.js';
import type { Metadata } from '../metadata/metadata.js';
import type { FieldMeta, ObjectMeta } from '../metadata/types.js';
import { asList, cellOf, type Row } from '../records/rows.js';

/** Converts a record to form values, keyed by field name. Attributes use their GraphQL name. */
export function draftOf(fields: readonly FieldMeta[], row: Row): Data {
  const entries = fields
    .filter(({ readable, masked }) => readable && !masked)
    .flatMap(({ name, graphql }) => {
      const { value, attributed } = cellOf(row, name);
      return [[name, value], ...(graphql?.attrs ? [[graphql.attrs, attributed]] : [])];
    });
  return Object.fromEntries(entries);
}

/** A lookup cannot point at a caller who has no record. */
export function formDefaults({ caller, users, isUser }: Metadata, { fields }: ObjectMeta, { defaults }: Form): Data {
  const lacksUser = (name: string, value: unknown): boolean =>
    !isUser && value === caller.id && users !== undefined && own(fields, name)?.reference_to === users.name;
  return Object.fromEntries(Object.entries(defaults).filter(([name, value]) => !lacksUser(name, value)));
}

/** A copy starts in the initial state, and cannot repeat unique values. */
const isCopied = (field: FieldMeta): boolean =>
  field.writable && !(field.system || field.readonly || field.unique || field.state_machine);

export const copyOf = ({ fields }: ObjectMeta, row: Row): Data => draftOf(Object.values(fields).filter(isCopied), row);

/** Pairs each value of a field with its current or former attributes. */
export function attributedValues({ name, graphql }: Pick<FieldMeta, 'name' | 'graphql'>, values: Data): Data[] {
  const known = asList(own(values, graphql?.attrs ?? '')).filter(isData);
  return asList(own(values, name)).map((value) => known.find((item) => item.value === value) ?? { value });
}

/** Builds the mutation input for the fields in `changes`. */
export function inputOf(fields: readonly FieldMeta[], changes: Data, values: Data): Data {
  const entries = fields.flatMap((field) => {
    const attrs = field.graphql?.attrs;
    if (own(changes, field.name) === undefined && own(changes, attrs ?? '') === undefined) return [];
    // A plain value would replace the attributes too.
    return [attrs ? [attrs, attributedValues(field, values)] : [field.name, values[field.name]]];
  });
  return Object.fromEntries(entries);
}
