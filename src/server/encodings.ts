import { isUtf8 } from 'node:buffer';
import { badInput } from '../common/errors.js';
import { quote } from '../common/values.js';

// Decodes requests as strict UTF-8. The usual decoders put U+FFFD in place of bad bytes, which would then be stored.

const BYTE_ORDER_MARK = '\uFEFF';

export function utf8Text(bytes: Buffer): string | undefined {
  if (!isUtf8(bytes)) return undefined;
  const text = bytes.toString();
  return text.startsWith(BYTE_ORDER_MARK) ? text.slice(1) : text;
}

/** Decodes as UTF-8. A stated charset only words the error, since many clients state Latin-1 by default. */
export function bodyText(bytes: Buffer, headers: Headers): string {
  const text = utf8Text(bytes);
  if (text !== undefined) return text;
  const coding = headers.get('content-encoding');
  if (coding && coding !== 'identity') throw badInput(`The body is compressed as ${quote(coding)}. Send it as it is.`);
  const charset = /;\s*charset="?([^";\s]+)/i.exec(headers.get('content-type') ?? '')?.[1] ?? 'utf-8';
  const isOther = !/^utf-?8$/i.test(charset);
  throw badInput(isOther ? `The body must be UTF-8, not ${quote(charset)}.` : 'The body is not valid UTF-8.');
}

/** Checks a query string or a form. A "%" that starts no escape is literal, as the URL standard says. */
export function assertUtf8Escapes(parameters: string): void {
  if (!/%[89a-f]/i.test(parameters)) return;
  for (const [pair] of parameters.matchAll(/[^&]+/g)) {
    try {
      decodeURIComponent(pair.replace(/%(?![\da-f]{2})/gi, '%25'));
    } catch {
      throw badInput(`The parameter ${quote(pair.split('=', 1)[0])} has percent-escapes that are not UTF-8.`);
    }
  }
}

export function queryStringOf(url: string): string {
  const start = url.indexOf('?');
  return start < 0 ? '' : url.slice(start + 1);
}
