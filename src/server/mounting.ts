import type { IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import { looksRounded } from '../common/json.js';
import { isData } from '../common/values.js';

/** What frameworks such as Express add to a request. */
interface FrameworkRequest extends IncomingMessage {
  originalUrl?: string;
  body?: unknown;
}

/** Strips `basePath`, unless a framework has already done so. */
export function belowBase(url: string, basePath = ''): string {
  const rest = url.slice(basePath.length);
  return basePath && url.startsWith(basePath) && /^($|[/?])/.test(rest) ? rest.replace(/^\/?/, '/') : url;
}

/** The URL as the client sent it, before a framework stripped its mount path. */
export const rawUrlOf = ({ originalUrl, url = '/' }: FrameworkRequest): string => originalUrl ?? url;

/** The relative URL from the gateway's root to GraphQL. A mount's root may be requested without its slash. */
export function graphqlFromRoot(rawUrl = '/'): string {
  const mount = rawUrl.split('?')[0]?.split('/').at(-1);
  return mount ? `./${mount}/graphql` : 'graphql';
}

export function requestBelowBase(request: Request, basePath: string | undefined): Request {
  if (!basePath) return request;
  const { origin, pathname, search } = new URL(request.url);
  return new Request(origin + belowBase(pathname, basePath) + search, request);
}

/** The text is gone by now, so a number that the framework's parser has rounded can only be refused. */
function refuseRounded(_key: string, value: unknown): unknown {
  if (typeof value !== 'number' || !looksRounded(value)) return value;
  throw new Error(`a body parser has rounded the number ${value}, so mount the gateway before that parser`);
}

function bytesOf({ body = '', headers }: FrameworkRequest): Uint8Array {
  if (body instanceof Uint8Array) return body;
  if (typeof body === 'string') return Buffer.from(body);
  const isForm = isData(body) && headers['content-type']?.startsWith('application/x-www-form-urlencoded');
  if (isForm) return Buffer.from(String(new URLSearchParams(body as Record<string, string>)));
  return Buffer.from(JSON.stringify(body, refuseRounded));
}

function bodyOf(request: FrameworkRequest): Readable {
  try {
    return Readable.from([bytesOf(request)], { objectMode: false });
  } catch (error) {
    return new Readable({
      read() {
        this.destroy(error as Error);
      },
    });
  }
}

/**
 * Presents a request to Yoga as it would be without a framework: the path below its mount, and the query string and
 * body unparsed. Yoga reads these synchronously, so the framework's values are restored afterwards.
 */
export function withoutFramework(request: FrameworkRequest, handle: () => void): void {
  if (request.originalUrl === undefined && !request.readableEnded) {
    handle();
    return;
  }
  const { originalUrl, body } = request;
  // In Express 5 this is a getter of the prototype, which cannot be assigned to.
  const query = Object.getOwnPropertyDescriptor(request, 'query');
  Object.defineProperty(request, 'query', { value: undefined, configurable: true });
  request.originalUrl = request.url;
  request.body = request.readableEnded ? bodyOf(request) : undefined;
  try {
    handle();
  } finally {
    Object.assign(request, { originalUrl, body });
    if (query) Object.defineProperty(request, 'query', query);
    else Reflect.deleteProperty(request, 'query');
  }
}
