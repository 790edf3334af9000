import { ValueError } from '../../fields/spec.js';

export class FormulaError extends Error {
  override readonly name = 'FormulaError';
  readonly hint?: string;
  /** The position in the formula's text, from 0. The innermost `locate` sets it. */
  offset?: number;

  constructor(message: string, hint?: string, offset?: number) {
    super(message);
    this.hint = hint?.trim() || undefined;
    this.offset = offset;
  }
}

export function locate<T>(offset: number, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof FormulaError) error.offset ??= offset;
    throw error;
  }
}

export function asFormulaValue<T>(parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    throw error instanceof ValueError ? new FormulaError(`This value ${error.message}.`) : error;
  }
}
