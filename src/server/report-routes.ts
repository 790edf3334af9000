import { createWriteStream } from 'node:fs';
import { mkdtemp, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable, type Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import contentDisposition from 'content-disposition';
import { badInput, GatewayError } from '../common/errors.js';
import { EXPORT_FORMATS } from '../metadata/ui/shapes.js';
import { exportReport, MEDIA_TYPES } from '../reports/export/write.js';
import { parametersOf } from '../reports/filters.js';
import { runReport } from '../reports/run-report.js';
import { takesOrder } from '../reports/run-view.js';
import type { Route, RouteCall } from './route.js';

/**
 * Buffers an export in a file, so that a slow client holds no database connection, and a failure halfway is an error
 * and not a short download. The file is unlinked before it is read.
 */
async function spooled(write: (destination: Writable) => Promise<void>): Promise<{ body: Readable; size: number }> {
  const dir = await mkdtemp(join(tmpdir(), 'objectgate-report-'));
  const path = join(dir, 'export');
  const destination = createWriteStream(path);
  const closed = finished(destination).catch(() => {});
  try {
    await write(destination);
    const file = await open(path);
    return { size: (await file.stat()).size, body: file.createReadStream() };
  } finally {
    destination.destroy();
    await closed;
    await rm(dir, { recursive: true, force: true });
  }
}

async function answer({ params: { file = '' }, url, request, session }: RouteCall): Promise<unknown> {
  const [, name = '', extension] = /^(.*)\.(\w+)$/s.exec(file) ?? [];
  const format = EXPORT_FORMATS.find((one) => one === extension);
  if (!format && extension !== 'json') {
    throw new GatewayError('NOT_FOUND', "End the report's name with .json, .csv, .xlsx or .pdf.");
  }
  const { q, lang: _, ...given } = parametersOf(url.searchParams);
  const filters = Array.isArray(q) ? q.join(' ') : q;
  if (!format) {
    const { limit, after, ...parameters } = given;
    const size = /^\d+$/.test(String(limit)) ? Number(limit) : limit;
    return runReport(session, name, { filters, parameters, limit: size || undefined, after: after || undefined });
  }
  const { details = 'false', ...rest } = given;
  if (details !== 'true' && details !== 'false') throw badInput('Expected true or false.', ['details']);
  const { orderBy, ...parameters } = rest;
  const order = takesOrder(session, name) ? { parameters, orderBy: orderBy || undefined } : { parameters: rest };
  const asked = { format, filters, ...order, details: details === 'true' };
  const { body, size } = await spooled((destination) => exportReport(session, name, asked, destination));
  if (request.method === 'HEAD') body.destroy();
  return new Response(request.method === 'HEAD' ? null : (Readable.toWeb(body) as ReadableStream), {
    headers: {
      'content-type': MEDIA_TYPES[format],
      'content-length': `${size}`,
      'content-disposition': contentDisposition(file.replace(/^view:/, '').replace(/[^\w.-]/g, '_')),
      'cache-control': 'private, no-store',
      'x-content-type-options': 'nosniff',
    },
  });
}

export const reportRoutes: readonly Route[] = [{ method: 'GET', path: '/api/reports/:file', handle: answer }];
