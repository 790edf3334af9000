import { badInput, type InputPath } from '../common/errors.js';
import { assertListLength, type Limits } from '../common/limits.js';
import { quote } from '../common/values.js';
import { kinds } from '../fields/kinds.js';
import { ValueError, type ValueType } from '../fields/spec.js';
import { describeValueError } from '../fields/types.js';
import { type Expression, type Literal, literal } from '../model/expression.js';

export interface OperandContext {
  readonly limits: Limits;
  readonly path: InputPath;
  /** Lets a dialect supply an operand that is not a JSON literal: a dynamic value, or another field. */
  readonly operand?: (value: unknown, type: ValueType) => Expression;
  /** Values are untyped text, to be cast by the subject's type. */
  readonly fromText?: boolean;
}

/** A `Date` after `JSON.stringify`. It must mean the same over HTTP as in code. */
const DATE_AS_JSON = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$/;

/** Parses a caller's value as a literal of `type`. */
export function castOperand(name: string, type: ValueType, value: unknown, at: OperandContext): Literal {
  const kind = kinds[type.kind];
  const castOne = (item: unknown): unknown => {
    if (item === null || item === undefined) {
      throw badInput(`"${name}" cannot be compared with ${item}; test for a missing value with isNull.`, at.path);
    }
    if (type.kind === 'date' && typeof item === 'string' && DATE_AS_JSON.test(item)) return castOne(item.slice(0, 10));
    return asInput(name, at.path, () =>
      at.fromText && typeof item === 'string' ? kind.fromText(item) : kind.parse(item),
    );
  };
  if (!type.list) return literal(type, castOne(value));
  if (!Array.isArray(value)) throw badInput(`"${name}" needs a list here, not ${quote(value)}.`, at.path);
  assertListLength(value.length, at.limits);
  return literal(type, Array.from(value, castOne));
}

/** Runs `cast`, and reports a `ValueError` as bad input. */
export function asInput<T>(name: string, path: InputPath, cast: () => T): T {
  try {
    return cast();
  } catch (error) {
    throw error instanceof ValueError ? badInput(describeValueError(name, error), path) : error;
  }
}

export function unlessInvalid<T>(cast: () => T): T | undefined {
  try {
    return cast();
  } catch (error) {
    if (error instanceof ValueError) return undefined;
    throw error;
  }
}
