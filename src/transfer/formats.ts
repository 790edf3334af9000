import { extname } from 'node:path';

export const FORMATS = ['csv', 'xlsx', 'json', 'jsonl', 'yaml'] as const;

export type Format = (typeof FORMATS)[number];

const EXTENSIONS = new Map<string, Format>([
  ...FORMATS.map((format) => [`.${format}`, format] as const),
  ['.txt', 'csv'],
  ['.ndjson', 'jsonl'],
  ['.yml', 'yaml'],
]);

export const formatOfFile = (file: string): Format | undefined => EXTENSIONS.get(extname(file).toLowerCase());
