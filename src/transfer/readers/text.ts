import { createReadStream } from 'node:fs';
import { TextDecoder } from 'node:util';
import { badInput } from '../../common/errors.js';
import { quote } from '../../common/values.js';
import { encodingOf } from '../../metadata/file-text.js';
import type { ReaderOptions } from './import-file.js';

const ENCODING_HINT = 'Save it as UTF-8, or name its encoding with --encoding, such as --encoding windows-1250.';
/** Read as UTF-8, Western text has a stray byte here and there. Other scripts have runs, or bytes that pair up. */
const NOT_WESTERN = /\uFFFD{4}|[^\p{ASCII}\uFFFD]/u;
/** Windows-1252 has no character for some bytes, and a rare one for the byte that starts Japanese kana. */
const NOT_WINDOWS_1252 = /[\0\u0080-\u009F]|ƒ.ƒ/;

function decoderOf(encoding: string, fatal: boolean): TextDecoder {
  try {
    return new TextDecoder(encoding, { fatal });
  } catch {
    throw badInput(`There is no encoding ${quote(encoding)}. Try utf-8, utf-16le or windows-1252.`);
  }
}

/** Streams a file's text, without its byte-order mark. */
export async function* fileText(file: string, encoding: string, fatal = true): AsyncGenerator<string> {
  const decoder = decoderOf(encoding, fatal);
  for await (const bytes of createReadStream(file)) yield decoder.decode(bytes, { stream: true });
  yield decoder.decode();
}

async function decodes(file: string, encoding: string, foreign = /\0/): Promise<boolean> {
  try {
    for await (const text of fileText(file, encoding)) if (foreign.test(text)) return false;
    return true;
  } catch (error) {
    if (error instanceof TypeError) return false;
    throw error;
  }
}

async function looksWestern(file: string): Promise<boolean> {
  for await (const text of fileText(file, 'utf-8', false)) if (NOT_WESTERN.test(text)) return false;
  return decodes(file, 'windows-1252', NOT_WINDOWS_1252);
}

/** The encoding in which the whole file is valid text. */
export async function detectEncoding({ file, encoding: named, notice }: ReaderOptions): Promise<string> {
  const [start = []] = await createReadStream(file, { end: 1 }).toArray();
  const encoding = named ?? encodingOf(start);
  if (await decodes(file, encoding)) return encoding;
  if (named || encoding !== 'utf-8' || !(await looksWestern(file))) {
    throw badInput(`${file} is not valid ${encoding.toUpperCase()} text, or holds a NUL character. ${ENCODING_HINT}`);
  }
  notice('The file is not UTF-8, so it is read as Windows-1252. --encoding names another.');
  return 'windows-1252';
}
