import { Decimal } from 'decimal.js';
import type { FieldSpec } from '../../fields/spec.js';
import { attributesOwner } from '../../model/names.js';
import type { Field } from '../../model/object.js';

type ByName<T> = Readonly<Record<string, T | undefined>>;

/** A field's constraints, in a form that can be stored and compared. */
export interface Checks {
  readonly lower: ByName<string | number>;
  readonly upper: ByName<string | number>;
  readonly allowed: ByName<readonly string[]>;
  readonly exactly: ByName<string | number>;
}

export function checksOf(field: Field): Checks {
  const checks = checksOfValue(field);
  const definitions = attributesOwner(field)?.attributes?.definitions;
  if (!definitions) return checks;
  const attributes = Array.from(definitions, ([name, spec]) => [name, spec.type, spec.multiple, checksOfValue(spec)]);
  return { ...checks, exactly: { ...checks.exactly, attributes: JSON.stringify(attributes) } };
}

function checksOfValue(field: FieldSpec): Checks {
  const { min, minLength, minSize, minWidth, minHeight, max, maxLength, maxSize, maxWidth, maxHeight } = field;
  const { scale, precision, options, protocols, accept, format, pattern, dimension, value } = field;
  const digits = precision && precision - (scale ?? 0);
  return {
    lower: { min, minLength, minSize, minWidth, minHeight },
    upper: { max, maxLength, maxSize, maxWidth, maxHeight, scale, digits },
    allowed: { options: options?.map((option) => option.value), protocols, accept },
    exactly: { format, pattern: pattern?.toString(), dimension, double: value.kind === 'number' ? 1 : undefined },
  };
}

function someStricter<T>(before: ByName<T>, after: ByName<T>, stricter: (was: T, is: T) => boolean): boolean {
  return Object.entries(after).some(([key, is]) => {
    const was = before[key];
    return is !== undefined && (was === undefined || stricter(was, is));
  });
}

/** Whether a value that passed `before` could fail `after`. If not, the stored values need not be read. */
export const isStricter = (before: Checks, after: Checks): boolean =>
  someStricter(before.lower, after.lower, (was, is) => new Decimal(is).gt(was)) ||
  someStricter(before.upper, after.upper, (was, is) => new Decimal(is).lt(was)) ||
  someStricter(before.allowed, after.allowed, (was, is) => was.some((value) => !is.includes(value))) ||
  someStricter(before.exactly, after.exactly, (was, is) => was !== is);
