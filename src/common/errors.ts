// This folder holds what all layers share: errors, limits, exact JSON, the scheduler and small helpers.

export const ERROR_CODES = [
  'BAD_USER_INPUT',
  'VALIDATION_FAILED',
  'REJECTED',
  'UNAUTHENTICATED',
  'FORBIDDEN',
  'NOT_FOUND',
  'CONFLICT',
  'LIMIT_EXCEEDED',
  'UNAVAILABLE',
  'INTERNAL',
] as const;

export type ErrorCode = (typeof ERROR_CODES)[number];

/** One validation failure of a record that is being written. */
export interface Issue {
  /** Null when the rule is about the record as a whole. */
  readonly field: string | null;
  readonly rule: string;
  readonly message: string;
  /** Where the record sits in a bulk or nested input, such as `[2]` or `['lines', 'create', 0]`. */
  readonly path?: readonly (string | number)[];
  /** The rule's `error_code`. */
  readonly code?: string;
  /** Set on an issue that does not block the write. */
  readonly severity?: 'warning' | 'info';
  /** Which record it is about: one of an `updateMany` or `deleteMany`, or one that breaks a `when: commit` rule. */
  readonly id?: string;
  /** For a `when: commit` rule, the object that has the rule. It need not be the one that was written. */
  readonly object?: string;
}

/** An error whose message is written for the caller. Every other error is masked as `INTERNAL`. */
export class GatewayError extends Error {
  override readonly name: string = 'GatewayError';
  readonly code: ErrorCode;
  readonly extensions: { readonly code: ErrorCode; readonly [detail: string]: unknown };

  constructor(code: ErrorCode, message: string, details: Record<string, unknown> = {}, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
    this.extensions = { ...details, code };
  }
}

export class ValidationError extends GatewayError {
  override readonly name: string = 'ValidationError';
  readonly issues: readonly Issue[];

  constructor(issues: readonly Issue[]) {
    super('VALIDATION_FAILED', summarize(issues), { issues });
    this.issues = issues;
  }
}

const ISSUES_IN_MESSAGE = 10;

function summarize(issues: readonly Issue[]): string {
  const shown = issues
    .slice(0, ISSUES_IN_MESSAGE)
    .map(({ path, message }) => (path?.length ? `${formatPath(path)}: ${message}` : message));
  if (issues.length > shown.length) shown.push(`And ${issues.length - shown.length} more.`);
  return shown.join(' ');
}

/** The gateway cannot start, or a command cannot run, for a reason that its message states in full. */
export class SetupError extends Error {
  override readonly name: string = 'SetupError';
}

export type InputPath = readonly (string | number)[];

export function formatPath(path: InputPath): string {
  return path.map((step, index) => (typeof step === 'number' ? `[${step}]` : index ? `.${step}` : step)).join('');
}

/** Builds a `BAD_USER_INPUT` error. `path` locates the mistake in the input. */
export function badInput(message: string, path: InputPath = []): GatewayError {
  if (path.length === 0) return new GatewayError('BAD_USER_INPUT', message);
  const at = formatPath(path);
  return new GatewayError('BAD_USER_INPUT', `${at}: ${message}`, { path: at });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
