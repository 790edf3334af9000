import type { Data } from '../../common/values.js';
import type { Link } from '../../model/ui/common.js';
import type { Spec } from '../metadata/types.js';
import { isSafeJsonNumber } from '../values/decimals.js';

// The router decodes a path once before it splits it, so a "%" is encoded twice.
const encodeSegment = (text: string): string => encodeURIComponent(text.replaceAll('%', '%25'));

export function decodeSegment(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}

/** Appends a query string. A list repeats its key, and blanks are omitted. */
export function withSearch(path: string, values: Readonly<Data>): string {
  const given = Object.entries(values).flatMap(([key, value]) =>
    [value ?? []].flat().flatMap((item) => (item === '' ? [] : [[key, String(item)]])),
  );
  return given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path;
}

/** Invalid text is passed on, so that the server rejects it and names the field. */
function coerce(text: string, type: string): unknown {
  if (type === 'number' && isSafeJsonNumber(text)) return Number(text);
  if (type === 'boolean' && /^(true|yes|on|1|false|no|off|0)$/i.test(text)) return /^(true|yes|on|1)$/i.test(text);
  return text;
}

/** Reads a `withSearch` value back as the given type. */
export function valueIn(
  search: URLSearchParams,
  key: string,
  { value_type, multiple }: Pick<Spec, 'value_type' | 'multiple'>,
): unknown {
  const values = search.getAll(key).flatMap((text) => (text === '' ? [] : [coerce(text, value_type)]));
  return multiple && values.length > 0 ? values : values[0];
}

export const pathTo = (kind: 'objects' | 'views' | 'forms' | 'pages' | 'reports', name: string): string =>
  `/${kind}/${encodeSegment(name)}`;

export const recordPath = (object: string, id: string): string =>
  `${pathTo('objects', object)}/records/${encodeSegment(id)}`;

export const editPath = (object: string, id: string): string => `${recordPath(object, id)}/edit`;

/** `set.<field>` fills a field in, `copy` names a record to start from, and `back` is where to go afterwards. */
export const createPath = (object: string, search: Readonly<Data> = {}): string =>
  withSearch(`${pathTo('objects', object)}/new`, search);

export const pathOfLink = ({ to, name }: Exclude<Link, { to: 'url' | 'action' }>): string => pathTo(`${to}s`, name);
