import { randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { GatewayError } from '../common/errors.js';
import type { Route, RouteCall } from './route.js';

/** Written by scripts/build-console.js. */
interface Manifest {
  readonly script: string;
  readonly styles: string;
  readonly icon: string;
  readonly preloads: readonly string[];
  readonly assets: readonly string[];
}

const BUNDLE = new URL('../../dist/console/', import.meta.url);

const MEDIA_TYPES: Readonly<Record<string, string>> = {
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
};

const policyWith = (nonce: string): string =>
  [
    "default-src 'none'",
    "script-src 'self'",
    `style-src 'self' 'nonce-${nonce}'`,
    "img-src 'self' data:",
    "font-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join('; ');

const readManifest = async (): Promise<Manifest> =>
  JSON.parse(await readFile(new URL('manifest.json', BUNDLE), 'utf8'));

/** Every path under /console gets the same page. Its links are relative, so the gateway may be mounted anywhere. */
async function page({ url }: RouteCall): Promise<Response> {
  const { script, styles, icon, preloads } = await readManifest();
  const assets = `${'../'.repeat(url.pathname.split('/').length - 2)}console/assets/`;
  const nonce = randomBytes(16).toString('base64');
  const html = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>objectgate</title>
<link rel="icon" href="${assets}${icon}">
<link rel="stylesheet" href="${assets}${styles}">
${preloads.map((name) => `<link rel="modulepreload" href="${assets}${name}">`).join('\n')}
<script type="module" nonce="${nonce}" src="${assets}${script}"></script>
</head>
<body><noscript>The console needs JavaScript.</noscript></body>
</html>
`;
  const headers = {
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': policyWith(nonce),
    'x-content-type-options': 'nosniff',
    'referrer-policy': 'same-origin',
    'cache-control': 'no-store',
  };
  return new Response(html, { headers });
}

/** An asset's name contains the hash of its content, so an entry never goes stale. */
const compressed = new Map<string, Buffer<ArrayBuffer>>();

async function asset({ params: { name = '' }, request }: RouteCall): Promise<Response> {
  if (!(await readManifest()).assets.includes(name)) {
    throw new GatewayError('NOT_FOUND', 'The console has no such file. Reload the page to get the current version.');
  }
  const read = (): Promise<Buffer<ArrayBuffer>> => readFile(new URL(`assets/${name}`, BUNDLE));
  const headers = {
    'content-type': MEDIA_TYPES[extname(name)] ?? 'text/plain; charset=utf-8',
    'x-content-type-options': 'nosniff',
    'cache-control': 'public, max-age=31536000, immutable',
    vary: 'accept-encoding',
  };
  const takesGzip = /\bgzip\b(?!; *q=0(\.0*)? *(,|$))/.test(request.headers.get('accept-encoding') ?? '');
  if (!takesGzip) return new Response(await read(), { headers });
  const bytes = compressed.get(name) ?? (await promisify(gzip)(await read(), { level: 9 }));
  compressed.set(name, bytes);
  return new Response(bytes, { headers: { ...headers, 'content-encoding': 'gzip' } });
}

export const consoleRoutes: readonly Route[] = [
  { method: 'GET', path: '/console/assets/:name', handle: asset },
  { method: 'GET', path: '/console/*', handle: page },
];
