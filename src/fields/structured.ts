import { InexactNumber, jsonNumber, looksRounded, parseJson } from '../common/json.js';
import { didYouMean } from '../common/suggest.js';
import { type Data, isData, quote } from '../common/values.js';
import { parseDecimal } from './numbers.js';
import { type FieldSpec, ValueError } from './spec.js';
import { parseText } from './text.js';

const MAX_JSON_DEPTH = 64;
const MAX_REAL = 3.4e38;

/** A copy that holds only what the database can store unchanged. */
export function parseJsonValue(value: unknown, depth = 0): unknown {
  if (depth > MAX_JSON_DEPTH)
    throw new ValueError('type', `must not be nested more than ${MAX_JSON_DEPTH} levels deep`);
  if (value === null || typeof value === 'boolean') return value;
  if (typeof value === 'bigint' || value instanceof InexactNumber) {
    // Throws if the number is too long.
    parseDecimal(value);
    return jsonNumber(String(value));
  }
  if (typeof value === 'number' && Number.isFinite(value)) {
    if (!looksRounded(value)) return value;
    const message = `holds ${value}, which has probably lost digits; give it as a string or a BigInt`;
    throw new ValueError('precision', message);
  }
  if (typeof value === 'string') return parseText(value);
  if (value instanceof Date) return value.toJSON();
  if (Array.isArray(value)) return value.map((item) => parseJsonValue(item ?? null, depth + 1));
  if (!isData(value)) throw new ValueError('type', `must be JSON, which cannot hold ${quote(value)}`);
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return Object.fromEntries(entries.map(([key, item]) => [parseText(key), parseJsonValue(item, depth + 1)]));
}

export function jsonFromText(text: string): unknown {
  try {
    return parseJsonValue(parseJson(text));
  } catch (error) {
    throw error instanceof ValueError ? error : new ValueError('type', `must be JSON, not ${quote(text)}`);
  }
}

function withKeys(value: unknown, keys: readonly string[], what: string): Data {
  if (!isData(value)) throw new ValueError('type', `must be ${what}, not ${quote(value)}`);
  const stray = Object.keys(value).find((key) => !keys.includes(key));
  if (stray !== undefined) {
    throw new ValueError('type', `has the unknown key ${quote(stray)}.${didYouMean(stray, keys)}`);
  }
  return value;
}

export function checkObject(value: unknown): unknown {
  if (typeof value !== 'object' || value instanceof InexactNumber)
    throw new ValueError('type', `must be a JSON object or list, not ${quote(value)}`);
  return value;
}

export function checkGrid(value: unknown): unknown {
  if (!Array.isArray(value) || !value.every(isData)) throw new ValueError('type', 'must be a list of objects');
  return value;
}

/** Rounds to a double. For measurements, whose last digits mean nothing. */
const rounded = (value: unknown): unknown => (value instanceof InexactNumber ? Number(value) : value);

export function checkLocation(value: unknown): Data {
  const given = withKeys(value, ['lat', 'lng'], 'an object with lat and lng');
  const location = { lat: rounded(given.lat), lng: rounded(given.lng) };
  const within = (degrees: unknown, bound: number): boolean =>
    typeof degrees === 'number' && Math.abs(degrees) <= bound;
  if (!within(location.lat, 90) || !within(location.lng, 180)) {
    throw new ValueError('type', 'must have a lat from -90 to 90 and a lng from -180 to 180');
  }
  return location;
}

const fileKeys = {
  id: 'string',
  name: 'string',
  url: 'string',
  size: 'number',
  type: 'string',
  original_name: 'string',
  uploaded_at: 'string',
  uploaded_by: 'string',
  width: 'number',
  height: 'number',
  thumbnail_url: 'string',
  variants: 'object',
};

/** `accept` holds extensions and media types, as in HTML. */
function isAccepted(file: Data, accept: readonly string[]): boolean {
  const name = String(file.name ?? file.url ?? '').toLowerCase();
  const type = String(file.type ?? '').toLowerCase();
  return accept.some((entry) => {
    const wanted = entry.toLowerCase();
    if (wanted.endsWith('/*')) return type.startsWith(wanted.slice(0, -1));
    if (/^\.?jpe?g$/.test(wanted)) return /\.jpe?g$/.test(name);
    return wanted.includes('/') ? type === wanted : name.endsWith(wanted.startsWith('.') ? wanted : `.${wanted}`);
  });
}

const isScript = (url: string): boolean => URL.canParse(url) && /^(java|vb)script:$/.test(new URL(url).protocol);

/** A link may leave its dimensions out, but an uploaded image must show that it is within bounds. */
export function checkDimensions(upload: { readonly type: string; readonly width?: number }, field: FieldSpec): void {
  const bounds = [field.minWidth, field.maxWidth, field.minHeight, field.maxHeight];
  const bounded = bounds.some((bound) => bound !== undefined);
  if (bounded && upload.type.startsWith('image/') && upload.width === undefined) {
    throw new ValueError('dimensions', 'must be an image whose width and height can be read');
  }
}

function checkFile(value: unknown, field: FieldSpec): Data {
  const described = typeof value === 'string' ? { url: value } : value;
  const file = withKeys(described, Object.keys(fileKeys), 'a URL or an object such as { name, url, size, type }');
  for (const [key, type] of Object.entries(fileKeys)) {
    if (file[key] != null && typeof file[key] !== type) throw new ValueError('type', `needs its ${key} as a ${type}`);
  }
  if (!file.id && !file.url && !file.name) throw new ValueError('type', 'needs a url, an id or a name');
  if (typeof file.url === 'string' && isScript(file.url))
    throw new ValueError('type', 'must not have a script as its url');
  if (field.type !== 'file' && typeof file.type === 'string' && !file.type.startsWith('image/')) {
    throw new ValueError('accept', `must be an image, not ${quote(file.type)}`);
  }
  if (field.accept && !isAccepted(file, field.accept)) {
    throw new ValueError('accept', `must be one of ${field.accept.join(', ')}`);
  }
  const bounds = [
    ['size', 'bytes', field.minSize, field.maxSize],
    ['width', 'pixels', field.minWidth, field.maxWidth],
    ['height', 'pixels', field.minHeight, field.maxHeight],
  ] as const;
  for (const [key, unit, min = 0, max = Number.POSITIVE_INFINITY] of bounds) {
    const measure = file[key];
    if (typeof measure !== 'number') continue;
    if (measure < min) throw new ValueError(`min_${key}`, `must have a ${key} of at least ${min} ${unit}`);
    if (measure > max) throw new ValueError(`max_${key}`, `must have a ${key} of at most ${max} ${unit}`);
  }
  return file;
}

export function checkFiles(value: unknown, field: FieldSpec): Data | Data[] {
  if (!field.multiple) return checkFile(value, field);
  if (!Array.isArray(value)) throw new ValueError('type', `must be a list, not ${quote(value)}`);
  return value.map((file) => checkFile(file, field));
}

export function parseVector(value: unknown): number[] {
  const numbers: unknown = value instanceof Float32Array || value instanceof Float64Array ? [...value] : value;
  if (!Array.isArray(numbers)) throw new ValueError('type', `must be a list of numbers, not ${quote(value)}`);
  return numbers.map(rounded) as number[];
}

export function checkVector(vector: readonly unknown[], { dimension }: Pick<FieldSpec, 'dimension'>): number[] {
  const finite = (item: unknown): item is number => typeof item === 'number' && Math.abs(item) <= MAX_REAL;
  if (vector.length !== dimension) {
    throw new ValueError('dimension', `must have ${dimension} dimensions, not ${vector.length}`);
  }
  if (!vector.every(finite)) throw new ValueError('type', `must be ${dimension} finite numbers`);
  // PostgreSQL refuses a number too small for a real instead of rounding it to zero.
  return vector.map((item) => (Math.fround(item) === 0 ? 0 : item));
}
