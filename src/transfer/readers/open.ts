import { access, constants, stat } from 'node:fs/promises';
import { badInput } from '../../common/errors.js';
import { describeIoError } from '../../metadata/file-text.js';
import { FORMATS, type Format, formatOfFile } from '../formats.js';
import type { ImportFile, ReaderOptions } from './import-file.js';

const openers: Readonly<Record<Format, () => Promise<(reading: ReaderOptions) => Promise<ImportFile>>>> = {
  csv: async () => (await import('./csv.js')).openCsv,
  xlsx: async () => (await import('./xlsx.js')).openXlsx,
  json: async () => (await import('./json.js')).openJson,
  jsonl: async () => (await import('./json.js')).openJsonLines,
  yaml: async () => (await import('./yaml.js')).openYaml,
};

/** Tabs and macros are read, though never written. */
const formatToRead = (file: string): Format | undefined =>
  formatOfFile(file.replace(/\.tsv$/i, '.csv').replace(/\.xlsm$/i, '.xlsx'));

export async function openImportFile(reading: ReaderOptions, format = formatToRead(reading.file)): Promise<ImportFile> {
  const { file, sheet, encoding } = reading;
  await access(file, constants.R_OK).catch((error: unknown) => {
    throw badInput(`${file} cannot be read: ${describeIoError(error)}.`);
  });
  if (!(await stat(file)).isFile()) throw badInput(`${file} must be a file, since an import reads it more than once.`);
  if (!format) throw badInput(`The name of ${file} does not tell its format. Say --format: ${FORMATS.join(', ')}.`);
  if (format !== 'xlsx' && sheet !== undefined) throw badInput('--sheet is for XLSX files only.');
  if (format === 'xlsx' && encoding !== undefined) throw badInput('--encoding is not for XLSX files.');
  return (await openers[format]())(reading);
}
