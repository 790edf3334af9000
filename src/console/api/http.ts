import { parseJson, stringifyJson } from '../../common/json.js';
import { type Data, isData } from '../../common/values.js';
import { t } from '../i18n/translate.js';
import { tokenRefused } from './signal.js';
import { storedLanguage, storedToken } from './stored.js';

/** Scripts are served from `console/assets/`, wherever the gateway is mounted. */
export const GATEWAY = new URL('../../', import.meta.url);

export interface Issue {
  readonly field?: string | null;
  readonly message: string;
}

export class ApiError extends Error {
  readonly code: string;
  readonly issues: readonly Issue[];

  constructor(message: string, { code = 'INTERNAL', issues }: Data = {}) {
    super(message);
    this.code = String(code);
    this.issues = Array.isArray(issues) ? issues : [];
  }
}

export const unreachable = (): ApiError => new ApiError(t('The server cannot be reached.'), { code: 'UNAVAILABLE' });

export function toApiError(message: string, details: Data): ApiError {
  if (details.code === 'UNAUTHENTICATED' && storedToken.get()) tokenRefused.set(true);
  return new ApiError(message, details);
}

export function headers(): Record<string, string> {
  const [token, language] = [storedToken.get(), storedLanguage.get()];
  return { ...(token && { authorization: `Bearer ${token}` }), ...(language && { 'accept-language': language }) };
}

/** Fetches a path relative to the gateway. A body is POSTed, as JSON unless it is a form. */
export async function send(path: string, body?: object): Promise<Response> {
  const json = body !== undefined && !(body instanceof FormData);
  const response = await fetch(new URL(path, GATEWAY), {
    method: body ? 'POST' : 'GET',
    headers: { ...headers(), ...(json && { 'content-type': 'application/json' }) },
    body: json ? stringifyJson(body) : body,
  }).catch(() => Promise.reject(unreachable()));
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  throw isData(error) ? toApiError(String(error.message), error) : unreachable();
}

export const fetchJson = async <T>(path: string, body?: object): Promise<T> =>
  parseJson(await (await send(path, body)).text()) as T;

/** Saves a file that needs the caller's token, which a plain link cannot send. */
export async function download(path: string, name: string): Promise<void> {
  const bytes = await (await send(path)).blob();
  // With its real MIME type, an uploaded page could be opened in the console's origin.
  const href = URL.createObjectURL(new Blob([bytes], { type: 'application/octet-stream' }));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
