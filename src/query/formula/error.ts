export class FormulaError extends Error {
  override readonly name = 'FormulaError';
  readonly hint: string | undefined;
  /** Where in the formula's text, counted from 0. Set as the error leaves the innermost piece of syntax. */
  offset: number | undefined;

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
