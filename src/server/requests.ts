import { badInput, GatewayError, messageOf } from '../common/errors.js';
import { type Limits, limitExceeded } from '../common/limits.js';

/** True when the request states its length, which the HTTP server then holds it to. */
export function checkStatedLength({ headers }: Request, limits: Limits): boolean {
  const stated = headers.get('content-length');
  if (Number(stated) > limits.body_bytes) throw limitExceeded(limits, 'body_bytes', 'The request is too large');
  return stated !== null;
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

export async function readJson(request: Request, limits: Limits): Promise<unknown> {
  const text = new TextDecoder().decode(await readBody(request, limits));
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

const LOOPBACK = /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i;

/** Under `dev` every request is an admin's, so no other site may send one, not even through a name of its own. */
export function isLocal({ headers, url }: Request): boolean {
  const host = headers.get('host') ?? new URL(url).host;
  const origin = headers.get('origin');
  return LOOPBACK.test(host) && (origin === null || origin.toLowerCase() === `http://${host.toLowerCase()}`);
}

export function assertLocal(request: Request): void {
  if (isLocal(request)) return;
  throw new GatewayError(
    'FORBIDDEN',
    'The development server answers only its own address. Use "serve" for other sites.',
  );
}
