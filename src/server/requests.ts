import { badInput, GatewayError, messageOf } from '../common/errors.js';
import { parseJson } from '../common/json.js';
import { type Limits, limitExceeded } from '../common/limits.js';
import { measureText } from '../common/text-size.js';
import { bodyText } from './encodings.js';

/** A body up to this size is cheap to parse, whatever it holds. */
export const SMALL_BODY_BYTES = 65_536;
/** A value, its key, a colon and a closing bracket. */
const TOKENS_PER_VALUE = 4;

async function readBody(request: Request, limits: Limits): Promise<Buffer> {
  const tooLarge = (): GatewayError => limitExceeded(limits, 'body_bytes', 'The request is too large');
  const stated = Number(request.headers.get('content-length') ?? Number.NaN);
  if (stated > limits.body_bytes) throw tooLarge();
  // The HTTP server holds a request to the length that it states.
  if (stated > 0 && stated <= SMALL_BODY_BYTES) return Buffer.from(await request.arrayBuffer());
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of request.body ?? []) {
    size += chunk.byteLength;
    if (size > limits.body_bytes) throw tooLarge();
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export async function readBodyText(request: Request, limits: Limits): Promise<string> {
  const bytes = await readBody(request, limits).catch((error: unknown) => {
    throw error instanceof GatewayError ? error : badInput(`The body cannot be read: ${messageOf(error)}.`);
  });
  return bodyText(bytes, request.headers);
}

/** Parsed, JSON takes up to thirty times the memory of its text. */
export function assertJsonSize(text: string, limits: Limits): void {
  const max = TOKENS_PER_VALUE * limits.input_values;
  if (measureText(text, limits, max).tokens > max)
    throw limitExceeded(limits, 'input_values', 'The request holds too many values');
}

export function parseSentJson(text: string, what: string): unknown {
  try {
    return parseJson(text);
  } catch (error) {
    throw badInput(`${what} is not JSON: ${messageOf(error)}.`);
  }
}

export async function readJson(request: Request, limits: Limits): Promise<unknown> {
  const text = await readBodyText(request, limits);
  assertJsonSize(text, limits);
  return parseSentJson(text, 'The body');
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
