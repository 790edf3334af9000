import type { Plugin } from 'graphql-yoga';
import { GatewayError } from '../../common/errors.js';
import type { Config } from '../../metadata/config.js';

const LOOPBACK = /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i;
/** Content types that a form or a script can send without a preflight. */
const SIMPLE_TYPE = /^\s*($|text\/plain|application\/x-www-form-urlencoded|multipart\/form-data)/i;
const FORM_TYPE = /^\s*application\/x-www-form-urlencoded/i;
/** A browser sends none of these to another site without a preflight. */
const PREFLIGHT_HEADERS = ['x-requested-with', 'apollo-require-preflight', 'x-graphql-yoga-csrf'];
const READING_METHODS = new Set(['GET', 'HEAD', 'OPTIONS']);
const EXPOSED_HEADERS = 'Content-Disposition, Retry-After, X-Objectgate-Warning, X-Request-Id';

const forbidden = (message: string): GatewayError => new GatewayError('FORBIDDEN', message);
const hostOf = ({ headers, url }: Request): string => (headers.get('host') ?? new URL(url).host).toLowerCase();

/** Decides which sites' pages may call the gateway: CORS and CSRF protection. */
export class Origins {
  readonly #named: ReadonlySet<string>;
  readonly #any: boolean;

  constructor(
    private readonly cors: Config['cors'],
    private readonly dev: boolean,
  ) {
    this.#named = new Set(cors.origins.filter((origin) => origin !== '*'));
    this.#any = !dev && cors.origins.includes('*');
  }

  admits(origin: string): boolean {
    return this.#any || this.#named.has(origin);
  }

  mayUseCookies(origin: string): boolean {
    return this.cors.credentials && this.#named.has(origin);
  }

  headersFor(origin: string): Record<string, string> {
    if (!this.admits(origin)) return { vary: 'Origin' };
    const headers = {
      'access-control-allow-origin': origin,
      'access-control-expose-headers': EXPOSED_HEADERS,
      vary: 'Origin',
    };
    return this.mayUseCookies(origin) ? { ...headers, 'access-control-allow-credentials': 'true' } : headers;
  }

  /** Under `dev` every request is an admin's, so other sites are refused, even through DNS rebinding. */
  #assertLocal(request: Request, origin: string | null): void {
    const host = hostOf(request);
    if (LOOPBACK.test(host) && (origin === null || origin.toLowerCase() === `http://${host}` || this.admits(origin)))
      return;
    throw forbidden('The development server answers only its own address and the sites named in cors.origins.');
  }

  /** Returns the origin if it is another site's. Throws if that site is not allowed. */
  #foreignOrigin(request: Request, origin: string | null): string | undefined {
    if (origin === null || request.headers.get('sec-fetch-site') === 'same-origin') return undefined;
    if (origin.replace(/^https?:\/\//, '').toLowerCase() === hostOf(request)) return undefined;
    if (this.admits(origin)) return origin;
    throw forbidden('The page that sent this request is not on a site named in cors.origins.');
  }

  /** Refuses a possible CSRF: a browser adds cookies to another site's form post, without a preflight. */
  assertRequest(request: Request): void {
    const { headers, method } = request;
    const origin = headers.get('origin');
    if (this.dev) this.#assertLocal(request, origin);
    if (READING_METHODS.has(method)) return;
    const foreign = this.#foreignOrigin(request, origin);
    const type = headers.get('content-type') ?? '';
    const suspect = foreign
      ? !this.mayUseCookies(foreign) && SIMPLE_TYPE.test(type)
      : !origin && headers.has('cookie') && FORM_TYPE.test(type);
    if (!suspect || /^Bearer /i.test(headers.get('authorization') ?? '')) return;
    if (PREFLIGHT_HEADERS.some((name) => headers.has(name))) return;
    throw forbidden('A form on another site could have sent this. Send JSON, a bearer token or X-Requested-With.');
  }

  /** CORS does not cover WebSockets, so this removes the credentials that a browser adds for another site's page. */
  screenHandshake(handshake: Request): void {
    const { headers } = handshake;
    const origin = headers.get('origin');
    if (this.dev) this.#assertLocal(handshake, origin);
    const foreign = this.#foreignOrigin(handshake, origin);
    if (!foreign || this.mayUseCookies(foreign)) return;
    headers.delete('cookie');
    if (!/^Bearer /i.test(headers.get('authorization') ?? '')) headers.delete('authorization');
  }

  preflight({ headers }: Request): Response {
    const allowed = this.admits(headers.get('origin') ?? '') && {
      'access-control-allow-methods': 'GET, POST',
      'access-control-allow-headers': headers.get('access-control-request-headers') ?? '',
      'access-control-max-age': String(this.cors.max_age_seconds),
    };
    return new Response(null, { status: 204, headers: { 'content-length': '0', ...allowed } });
  }
}

/** Replaces Yoga's CORS, which answers an unlisted origin with "null", the origin of any sandboxed page. */
export function useCors(origins: Origins): Plugin {
  return {
    onRequest({ request, endResponse }) {
      if (request.method === 'OPTIONS') endResponse(origins.preflight(request));
    },
    onResponse({ request, response }) {
      const origin = request.headers.get('origin');
      if (origin === null) return;
      for (const [name, value] of Object.entries(origins.headersFor(origin))) {
        if (name === 'vary') response.headers.append(name, value);
        else response.headers.set(name, value);
      }
    },
  };
}
