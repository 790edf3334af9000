import { destination, pino } from 'pino';
import type { Logger } from '../common/logger.js';

const CAUSES_SHOWN = 5;
const URL_PASSWORD = /(:\/\/[^\s:/@]*:)[^\s/]*@/g;

const withoutPasswords = (text: string): string => text.replace(URL_PASSWORD, '$1***@');

/** Libraries attach rows, requests and headers to errors, so only these properties are logged. */
function describeError(error: unknown, depth = 0): object {
  if (!(error instanceof Error)) return { type: typeof error, message: withoutPasswords(String(error)) };
  const { name, message, stack = '', cause } = error;
  return {
    type: name,
    code: 'code' in error ? String(error.code) : undefined,
    message: withoutPasswords(message),
    stack: withoutPasswords(stack),
    cause: cause === undefined || depth === CAUSES_SHOWN ? undefined : describeError(cause, depth + 1),
  };
}

export function jsonLogger(): Logger {
  const log = pino({ serializers: { err: describeError } }, destination({ dest: 2, sync: true }));
  const at =
    (level: keyof Logger): Logger['info'] =>
    (details, message) =>
      log[level](details, withoutPasswords(message));
  return { info: at('info'), warn: at('warn'), error: at('error') };
}
