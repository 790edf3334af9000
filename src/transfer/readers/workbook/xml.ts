// Streams a workbook's XML parts. Prefixes and namespaces vary by producer, so they are ignored.
import { TextDecoder } from 'node:util';
import sax from 'sax';
import { encodingOf } from '../../../metadata/file-text.js';
import type { Archive } from './archive.js';

export type XmlAttributes = Readonly<Record<string, string | undefined>>;

export interface XmlHandler {
  open?(name: string, attributes: XmlAttributes, parent: string | undefined): void;
  text?(text: string, element: string | undefined, parent: string | undefined): void;
  close?(name: string, parent: string | undefined): void;
}

export const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

/** The spellings of `xsd:boolean`, and that of the first edition of the standard. */
export const isTrue = (value: string | undefined): boolean => /^\s*(1|true|on)\s*$/i.test(value ?? '');

/** Normalizes line ends to line feeds, which XML requires and the parser does not do. */
async function* textOf(archive: Archive, part: string): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  let afterReturn = false;
  for await (const bytes of archive.bytesOf(part)) {
    decoder ??= new TextDecoder(encodingOf(bytes), { fatal: true });
    const text = decoder.decode(bytes, { stream: true });
    yield (afterReturn && text[0] === '\n' ? text.slice(1) : text).replace(/\r\n?/g, '\n');
    afterReturn = text.endsWith('\r');
  }
}

const MAX_MATCH_LENGTH = 100;

/** Searches a part for a short pattern, which is far faster than parsing it. */
export async function contains(archive: Archive, part: string, pattern: RegExp): Promise<boolean> {
  let tail = '';
  try {
    for await (const text of textOf(archive, part)) {
      if (pattern.test(tail + text)) return true;
      tail = (tail + text).slice(-MAX_MATCH_LENGTH);
    }
  } catch (error) {
    throw archive.damaged(error);
  }
  return false;
}

/** Calls the handler for a part's elements, and yields after each chunk so the caller can take the results. */
export async function* parseInSteps(archive: Archive, part: string, handler: XmlHandler): AsyncGenerator<void> {
  const parser = sax.parser(true);
  const path: string[] = [];
  let sinceTag = 0;
  parser.onerror = (error) => {
    throw error;
  };
  parser.ondoctype = () => {
    throw archive.damaged('its XML declares a document type');
  };
  parser.onopentag = (tag) => {
    const name = localName(tag.name);
    // Without the `xmlns` option, attributes are plain text.
    handler.open?.(name, tag.attributes as XmlAttributes, path.at(-1));
    archive.assertWithin('nesting_depth', path.push(name), 'is nested too deeply');
    sinceTag = 0;
  };
  parser.ontext = (text) => handler.text?.(text, path.at(-1), path.at(-2));
  parser.oncdata = parser.ontext;
  parser.onclosetag = () => {
    const name = path.pop() ?? '';
    handler.close?.(name, path.at(-1));
  };
  try {
    for await (const text of textOf(archive, part)) {
      archive.assertWithin('body_bytes', sinceTag, 'holds too long a text');
      sinceTag += text.length;
      parser.write(text);
      yield;
    }
    parser.close();
  } catch (error) {
    throw archive.damaged(error);
  }
}

export async function parseWhole(archive: Archive, part: string, handler: XmlHandler): Promise<void> {
  for await (const _ of parseInSteps(archive, part, handler));
}
