import { badInput, messageOf } from '../common/errors.js';
import { type Limits, limitExceeded } from '../common/limits.js';
import { measureText } from '../common/text-size.js';

/** A body up to this size is cheap to parse, whatever it holds. */
export const SMALL_BODY_BYTES = 65_536;
/** A value, its key, a colon and a closing bracket. */
const TOKENS_PER_VALUE = 4;

/** The HTTP server holds a request to the length that it states. */
export function checkStatedLength({ headers }: Request, limits: Limits): number {
  const stated = headers.get('content-length');
  if (Number(stated) > limits.body_bytes) throw limitExceeded(limits, 'body_bytes', 'The request is too large');
  return stated === null ? Number.POSITIVE_INFINITY : Number(stated);
}

/** Stops reading at the limit. */
export async function readBody(request: Request, limits: Limits): Promise<Buffer<ArrayBuffer>> {
  checkStatedLength(request, limits);
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of request.body ?? []) {
    size += chunk.byteLength;
    if (size > limits.body_bytes) throw limitExceeded(limits, 'body_bytes', 'The request is too large');
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Parsed, JSON takes up to thirty times the memory of its text. */
export function assertJsonSize(text: string, limits: Limits): void {
  const most = TOKENS_PER_VALUE * limits.input_values;
  if (measureText(text, limits, most).tokens > most)
    throw limitExceeded(limits, 'input_values', 'The request holds too many values');
}

export async function readJson(request: Request, limits: Limits): Promise<unknown> {
  const text = new TextDecoder().decode(await readBody(request, limits));
  assertJsonSize(text, limits);
  try {
    return JSON.parse(text);
  } catch (error) {
    throw badInput(`The body is not JSON: ${messageOf(error)}.`);
  }
}

const LANGUAGES_CONSIDERED = 8;

/** From `?lang=`, then `Accept-Language`, most wanted first. */
export function languagesOf({ url, headers }: Request): string[] {
  const asked = url.includes('lang=') ? new URL(url).searchParams.get('lang') : null;
  return [...(asked ? [asked] : []), ...parseLanguages(headers.get('accept-language'))];
}

export function parseLanguages(header: string | null | undefined): string[] {
  return (header?.split(',', LANGUAGES_CONSIDERED) ?? [])
    .map((item) => ({ tag: item.split(';')[0]?.trim() ?? '', weight: Number(/;\s*q=([\d.]+)/.exec(item)?.[1] ?? 1) }))
    .filter(({ tag, weight }) => tag !== '' && tag !== '*' && weight > 0)
    .sort((a, b) => b.weight - a.weight)
    .map(({ tag }) => tag);
}
