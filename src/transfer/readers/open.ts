// This folder reads each file format as rows of cells.

import { access, constants, stat } from 'node:fs/promises';
import { badInput } from '../../common/errors.js';
import { describeIoError } from '../../metadata/file-text.js';
import { FORMATS, type Format, formatOfFile } from '../formats.js';
import type { ImportFile, ReaderOptions } from './import-file.js';

const openers: Readonly<Record<Format, () => Promise<(options: ReaderOptions) => Promise<ImportFile>>>> = {
  csv: async () => (await import('./csv.js')).openCsv,
  xlsx: async () => (await import('./xlsx.js')).openXlsx,
  json: async () => (await import('./json.js')).openJson,
  jsonl: async () => (await import('./json.js')).openJsonLines,
  yaml: async () => (await import('./yaml.js')).openYaml,
};

/** TSV and XLSM files can be read, but not written. */
const formatToRead = (file: string): Format | undefined =>
  formatOfFile(file.replace(/\.tsv$/i, '.csv').replace(/\.xlsm$/i, '.xlsx'));

/** Opens a file with the reader for its format. */
export async function openImportFile(options: ReaderOptions, format = formatToRead(options.file)): Promise<ImportFile> {
  const { file, sheet, encoding } = options;
  await access(file, constants.R_OK).catch((error: unknown) => {
    throw badInput(`${file} cannot be read: ${describeIoError(error)}.`);
  });
  if (!(await stat(file)).isFile()) throw badInput(`${file} must be a file, since an import reads it more than once.`);
  if (!format) throw badInput(`The name of ${file} does not tell its format. Say --format: ${FORMATS.join(', ')}.`);
  if (format !== 'xlsx' && sheet !== undefined) throw badInput('--sheet is for XLSX files only.');
  if (format === 'xlsx' && encoding !== undefined) throw badInput('--encoding is not for XLSX files.');
  return (await openers[format]())(options);
}
