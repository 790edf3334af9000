import { badInput, GatewayError, ValidationError } from '../common/errors.js';
import { type Limits, limitExceeded } from '../common/limits.js';
import type { Catalog } from '../model/catalog.js';
import type { Field, ObjectModel } from '../model/object.js';
import { type ServerErrorFields, StatementError } from './connection/database.js';
import { fieldsOfConstraint } from './layout.js';

/** Translates a statement's failure for the caller, hiding SQL and constraint names. Other errors pass through. */
export function toGatewayError(error: unknown, catalog: Catalog, limits: Limits): unknown {
  if (!(error instanceof StatementError)) return error;
  const explained = explain(error.fault, catalog, limits);
  if (!explained) return error;
  explained.cause = error;
  return explained;
}

/** The limit of a B-tree entry, after compression. */
export const INDEX_ENTRY_BYTES = 2700;

/** Takes the result of `toGatewayError`. */
export const exceedsIndexLimit = (error: unknown): boolean =>
  error instanceof GatewayError && error.cause instanceof StatementError && error.cause.fault.code === '54000';

/** The constraints of an adopted table have names of their own, but the detail starts with their columns. */
function offendingFields(object: ObjectModel, { constraint = '', detail = '' }: ServerErrorFields): readonly Field[] {
  if (object.managed) return fieldsOfConstraint(object, constraint) ?? [];
  const columns = /\((.*?)\)=/.exec(detail)?.[1]?.replaceAll('"', '').split(', ') ?? [];
  return [...object.fields.values()].filter(({ column }) => column !== null && columns.includes(column));
}

function explain(failure: ServerErrorFields, catalog: Catalog, limits: Limits): Error | undefined {
  const object = [...catalog.objects.values()].find(({ table }) => table === failure.table);
  const fields = object ? offendingFields(object, failure) : [];
  const names = fields.map((field) => field.name);
  const record = object ? `"${object.name}" record` : 'record';
  switch (failure.code) {
    case '23505': {
      const key = names.length ? names.map((name) => `"${name}"`).join(' and ') : 'unique value';
      return new GatewayError('CONFLICT', `Another ${record} already has this ${key}.`, { fields: names });
    }
    case '23001':
    case '23503':
      return new GatewayError('CONFLICT', `This would leave a ${record} pointing at one that does not exist.`);
    case '23502': {
      const field = object && [...object.fields.values()].find(({ column }) => column === failure.column);
      const message = field
        ? `"${field.name}" is required.`
        : `The table of this ${record} needs a value that has no field.`;
      return new ValidationError([{ field: field?.name ?? null, rule: 'required', message }]);
    }
    case '23514':
    case '23P01':
      return new ValidationError([
        { field: null, rule: 'database', message: `A check in the database refuses this ${record}.` },
      ]);
    case '40001':
    case '40P01':
      return new GatewayError('CONFLICT', 'This write collided with another one and was undone. Try it again.', {
        retryable: true,
      });
    case '57014':
      return limitExceeded(limits, 'statement_ms', 'The database took too long');
    case '428C9':
      return badInput('A value was given for a field that the database fills in by itself.');
    case '54000':
      return badInput('A value is too large to be stored or indexed.');
    case '54011':
    case '54001':
      return new GatewayError('LIMIT_EXCEEDED', 'The query is too large for the database; ask for less at once.');
    default:
      return failure.code.startsWith('22') ? badInput('A value does not fit its column in the database.') : undefined;
  }
}
