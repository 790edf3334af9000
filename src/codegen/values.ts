import type { FieldSpec, FieldTypeName, KindName } from '../fields/spec.js';

// No global type is named here, because an object called `record` or `array` would hide it.
const MAP = '{ [key: string]: unknown }';
const FILE = '{ id?: string; name?: string; url?: string; size?: number; type?: string; [key: string]: unknown }';

const BY_KIND: Readonly<Record<KindName, string>> = {
  id: 'string',
  uuid: 'string',
  serial: 'string',
  text: 'string',
  number: 'number',
  decimal: 'string',
  boolean: 'boolean',
  date: 'string',
  datetime: 'string',
  time: 'string',
  json: 'unknown',
  vector: 'number[]',
};

const BY_TYPE: Readonly<Partial<Record<FieldTypeName, string>>> = {
  file: FILE,
  image: FILE,
  avatar: FILE,
  location: '{ lat: number; lng: number }',
  grid: `${MAP}[]`,
};

const literalOf = (text: string): string =>
  `'${JSON.stringify(text).slice(1, -1).replaceAll('\\"', '"').replaceAll("'", "\\'")}'`;

export const propertyKey = (name: string): string => (/^[a-z_]\w*$/i.test(name) ? name : literalOf(name));

export function typeOfValue({ type, value, options, multiple }: FieldSpec, nullable: boolean): string {
  const one = options?.map((option) => literalOf(option.value)).join(' | ') ?? BY_TYPE[type] ?? BY_KIND[value.kind];
  const whole = multiple ? `${options ? `(${one})` : one}[]` : one;
  return nullable && whole !== 'unknown' ? `${whole} | null` : whole;
}

/** `{ a: string; b?: number | null }`, for values that have been checked and given their defaults. */
export function typeOfShape(specs: ReadonlyMap<string, FieldSpec>): string {
  const members = Array.from(specs.values(), (spec) => {
    const present = spec.required || spec.defaultValue !== undefined;
    return `${propertyKey(spec.name)}${present ? '' : '?'}: ${typeOfValue(spec, !spec.required)}`;
  });
  return members.length > 0 ? `{ ${members.join('; ')} }` : '{ [key: string]: never }';
}

export function commentOf(text: string | undefined, indent = ''): string[] {
  return text ? [`${indent}/** ${text.trim().replace(/\s+/g, ' ').replaceAll('*/', '*\\/')} */`] : [];
}
