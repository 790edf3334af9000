import postgres from 'postgres';
import { GatewayError, messageOf } from '../../common/errors.js';
import { StatementError } from './database.js';

/** Connection errors, shutdowns, a server that is starting or full, and a login or database that is gone. */
const SERVER_GONE = /^(08(?!P01)|57P|53300|28|3D000)/;
/** A standby where the primary was, as during a failover. */
const READ_ONLY = '25006';

const codeOf = (error: unknown): unknown => (error instanceof Error && 'code' in error ? error.code : undefined);

export const isCancelled = (error: unknown): boolean => codeOf(error) === '57014';

export const isReadOnly = (error: unknown): boolean => codeOf(error) === READ_ONLY;

export const isStalePlan = (error: unknown): boolean =>
  error instanceof postgres.PostgresError && error.routine === 'RevalidateCachedQuery';

function fromDriverError(error: unknown): Error {
  const options = { cause: error };
  if (isReadOnly(error))
    return new GatewayError('UNAVAILABLE', 'The database takes no writes at present.', {}, options);
  if (error instanceof postgres.PostgresError && error.severity !== 'FATAL' && !SERVER_GONE.test(error.code)) {
    const { code, message, detail, constraint_name: constraint, table_name: table, column_name: column } = error;
    return new StatementError({ code, message, detail, constraint, table, column }, options);
  }
  switch (codeOf(error)) {
    case 'QUEUE_TIMEOUT':
      return new GatewayError('UNAVAILABLE', 'No database connection came free in time.', {}, options);
    case 'MAX_PARAMETERS_EXCEEDED':
    case 'UNDEFINED_VALUE':
    case 'UNSAFE_TRANSACTION':
      return new Error(messageOf(error), options);
    default:
      return new GatewayError('UNAVAILABLE', 'The database is not available. Try again shortly.', {}, options);
  }
}

export function rethrow(error: unknown): never {
  throw fromDriverError(error);
}

/** Why a connection could not be made, to follow a colon. */
export function reasonOf(error: unknown): string {
  const cause = error instanceof Error && error.cause ? error.cause : error;
  switch (codeOf(cause)) {
    case 'ECONNREFUSED':
    case 'ENOENT':
      return 'nothing is listening there';
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return 'the host name is not known';
    case 'CONNECT_TIMEOUT':
    case 'QUEUE_TIMEOUT':
      return 'it did not answer in time';
    case 'CONNECTION_CLOSED':
      return 'it closed the connection';
    case 'CONNECTION_DESTROYED':
      return 'no server there is of the kind that "target_session_attrs" asks for';
    case 'ERR_TLS_CERT_ALTNAME_INVALID':
      return 'its certificate is for another host. Use the name in the certificate, or sslmode=verify-ca with "sslrootcert"';
    default:
      return withRemedy(messageOf(cause).replace(/\.$/, ''), String(codeOf(cause)));
  }
}

function withRemedy(message: string, code: string): string {
  if (/SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/.test(code)) {
    return `its certificate is not trusted (${message}). "sslrootcert" or PGSSLROOTCERT must name the file of the authority that signed it`;
  }
  const isParameter = /^(42704|22023|42601|55P02)$/.test(code) || message.includes('startup parameter');
  return isParameter ? `${message}. Correct or remove that in the URL or in PGOPTIONS` : message;
}

/** The driver's error behind a translated one. */
export const rootCauseOf = (error: unknown): unknown =>
  error instanceof Error && error.cause ? rootCauseOf(error.cause) : error;
