import contentDisposition from 'content-disposition';
import { badInput } from '../common/errors.js';
import { FILES_PATH } from '../fields/uploads.js';
import { withKnownKeys } from '../query/keys.js';
import type { FileValue } from '../storage/internal/files.js';
import { contentOf, findReadableFile } from '../uploads/download.js';
import { Upload } from '../uploads/upload.js';
import type { Route, RouteCall } from './route.js';
import { isForm, partsOf, wholeBody } from './upload-parts.js';

const SETTINGS = ['object', 'field'];

/** Stores all of the request's files, or none. */
async function receive({ request, url, session }: RouteCall, batch: boolean): Promise<readonly FileValue[]> {
  const upload = new Upload(session);
  const { limits, logger } = session.runtime;
  const settings = new Map(url.searchParams);
  const checkSettings = (): unknown =>
    withKnownKeys(Object.fromEntries(settings), isForm(request) ? SETTINGS : [...SETTINGS, 'name'], []);
  checkSettings();
  const name = settings.get('name');
  if (!isForm(request) && !name) {
    throw badInput('Send the file in a multipart form, or as the body with its name in "?name=".');
  }
  try {
    for await (const part of name ? [wholeBody(request, limits, name)] : partsOf(request, limits)) {
      if ('key' in part) settings.set(part.key, part.value);
      else if (batch || upload.values.length === 0) await upload.add(part.fileName, part.content);
      else throw badInput(`This path takes one file. Send several to ${FILES_PATH}/upload/batch.`);
    }
    if (upload.values.length === 0) throw badInput('The form holds no file.');
    checkSettings();
    const [object, field] = SETTINGS.map((key) => settings.get(key));
    if (object && field) await upload.checkFor(object, field);
    else if (object || field) throw badInput('Give both "object" and "field", or neither.');
    return upload.values;
  } catch (error) {
    await upload.discard().catch((err: unknown) => logger.warn({ err }, 'A failed upload is left to the next sweep.'));
    throw error;
  }
}

function uploadRoute(path: string, batch: boolean): Route {
  return {
    method: 'POST',
    path: FILES_PATH + path,
    async handle(call) {
      const items = await receive(call, batch);
      return Response.json(batch ? { items } : items[0], { status: 201 });
    },
  };
}

/** Formats that hold no script. */
const INLINE = /^(image\/(png|apng|jpeg|gif|webp|avif|bmp)$|audio\/|video\/)/;
/** An `<img>` shows an SVG only under its own type, and runs none of its scripts. */
const isMarkup = (type: string): boolean => type !== 'image/svg+xml' && /[/+](html|xml)$/.test(type);

async function download({ request, params, session }: RouteCall): Promise<Response> {
  const file = await findReadableFile(session, params.id ?? '');
  // A browser may keep the bytes, but must ask each time whether its user can still read them.
  const caching = { 'cache-control': 'private, no-cache', etag: `"${file.id}"` };
  if (request.headers.get('if-none-match')?.includes(caching.etag)) {
    return new Response(null, { status: 304, headers: caching });
  }
  const disposition = {
    type: INLINE.test(file.type) ? 'inline' : 'attachment',
    fallback: file.name.replace(/[^\w .()-]/g, '_'),
  };
  return new Response(request.method === 'HEAD' ? null : contentOf(session, file), {
    headers: {
      ...caching,
      'content-type': isMarkup(file.type) ? 'application/octet-stream' : file.type,
      'content-length': `${file.size}`,
      'content-disposition': contentDisposition(file.name, disposition),
      'content-security-policy': "default-src 'none'; media-src 'self'; sandbox",
      'x-content-type-options': 'nosniff',
    },
  });
}

export const fileRoutes: readonly Route[] = [
  uploadRoute('', false),
  uploadRoute('/upload', false),
  uploadRoute('/upload/batch', true),
  { method: 'GET', path: `${FILES_PATH}/:id`, handle: download },
];
