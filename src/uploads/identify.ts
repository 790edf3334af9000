import { extname } from 'node:path/posix';
import type { FileValue } from '../storage/internal/files.js';

type FileInfo = Pick<FileValue, 'name' | 'original_name' | 'type' | 'width' | 'height'>;

interface FileFormat {
  readonly ext: string;
  readonly mime: string;
}

/** Text has no signature, so its extension says which kind it is. */
const TEXT_TYPES = new Map([
  ['txt', 'text/plain'],
  ['log', 'text/plain'],
  ['csv', 'text/csv'],
  ['tsv', 'text/tab-separated-values'],
  ['md', 'text/markdown'],
  ['html', 'text/html'],
  ['htm', 'text/html'],
  ['ics', 'text/calendar'],
  ['vcf', 'text/vcard'],
  ['vtt', 'text/vtt'],
  ['json', 'application/json'],
  ['xml', 'application/xml'],
  ['yml', 'application/yaml'],
  ['yaml', 'application/yaml'],
]);

const OFFICE = 'application/vnd.openxmlformats-officedocument';

/** Extensions whose files carry the signature of another format, with their own type where it differs. */
const CARRIED = new Map<string, { readonly by: readonly string[]; readonly mime?: string }>([
  ['jpeg', { by: ['jpg'] }],
  ['tiff', { by: ['tif'] }],
  ['heif', { by: ['heic'] }],
  ['mpeg', { by: ['mpg'] }],
  ['png', { by: ['apng'] }],
  ['gz', { by: ['tar.gz'] }],
  ['ogg', { by: ['oga', 'ogv', 'opus'] }],
  ['mp4', { by: ['m4a', 'm4v', 'mov'] }],
  ['m4a', { by: ['mp4'], mime: 'audio/mp4' }],
  ['doc', { by: ['cfb'], mime: 'application/msword' }],
  ['xls', { by: ['cfb'], mime: 'application/vnd.ms-excel' }],
  ['ppt', { by: ['cfb'], mime: 'application/vnd.ms-powerpoint' }],
  // What distinguishes these from other archives may come at the end of the file.
  ['docx', { by: ['zip'], mime: `${OFFICE}.wordprocessingml.document` }],
  ['xlsx', { by: ['zip'], mime: `${OFFICE}.spreadsheetml.sheet` }],
  ['pptx', { by: ['zip'], mime: `${OFFICE}.presentationml.presentation` }],
]);

/** Several formats use each of these extensions, and only one of them has a signature. */
const SHARED_EXTENSIONS = ['dat', 'stl', 'mts', 'raw', 'iso', 'dmg'];

const BINARY: FileFormat = { ext: 'bin', mime: 'application/octet-stream' };
const TEXT: FileFormat = { ext: 'txt', mime: 'text/plain' };
const SVG: FileFormat = { ext: 'svg', mime: 'image/svg+xml' };
const SVG_START_BYTES = 4096;
const MAX_NAME_LENGTH = 200;

/** Detects a file's type from its first bytes. If the name's extension is wrong, the true one is appended. */
export async function identifyFile(sentName: string, head: Buffer): Promise<FileInfo> {
  const { fileTypeFromBuffer, supportedExtensions } = await import('file-type');
  const name = plainName(sentName);
  const claimed = extname(name).slice(1).toLowerCase();
  const signed = await fileTypeFromBuffer(head).catch(() => undefined);
  const format = isText(head) ? textFormat(head, claimed, signed) : binaryFormat(claimed, signed);
  const isKnown = [supportedExtensions, TEXT_TYPES, CARRIED].some((known) => known.has(claimed)) || claimed === SVG.ext;
  return {
    name: isKnown && format.ext !== claimed && !SHARED_EXTENSIONS.includes(claimed) ? `${name}.${format.ext}` : name,
    original_name: name,
    type: format.mime,
    ...(format.mime.startsWith('image/') && (await measure(format === SVG ? head.subarray(0, SVG_START_BYTES) : head))),
  };
}

/** Strips folders, control characters and bidirectional marks, which can disguise an extension. */
function plainName(sent: string): string {
  const last = sent.split(/[/\\]/).at(-1) ?? '';
  const characters = [...last.replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu, '').trim()];
  const name = characters.slice(-MAX_NAME_LENGTH).join('');
  return name.replace(/[. ]+$/, '') || 'file';
}

const SPACING = new Set([0x09, 0x0a, 0x0c, 0x0d, 0x1a, 0x1b]);

/** Accepts any single-byte encoding, UTF-8, and UTF-16 with a byte order mark. */
function isText(head: Buffer): boolean {
  if (['fffe', 'feff'].includes(head.toString('hex', 0, 2))) return true;
  return head.every((byte) => byte >= 0x20 || SPACING.has(byte));
}

/** A signature counts only for a format that can be text: a list that starts with "BMW" is no bitmap. */
function textFormat(head: Buffer, claimed: string, signed: FileFormat | undefined): FileFormat {
  const root = /<([a-z][\w:]*)/i.exec(head.toString('latin1', 0, SVG_START_BYTES).replace(/<!--.*?-->/gs, ''))?.[1];
  const mime = TEXT_TYPES.get(claimed);
  if (mime) return { ext: claimed, mime };
  if (root === 'svg') return SVG;
  return signed && ['pdf', 'rtf', 'ps', 'eps', 'stl', 'xml'].includes(signed.ext) ? signed : TEXT;
}

function binaryFormat(claimed: string, signed: FileFormat | undefined): FileFormat {
  const carried = CARRIED.get(claimed);
  if (signed && carried?.by.includes(signed.ext)) return { ext: claimed, mime: carried.mime ?? signed.mime };
  return signed ?? BINARY;
}

const FIRST_TURNED_ORIENTATION = 5;

/** The size as displayed: a camera may store an image rotated. */
async function measure(head: Buffer): Promise<Pick<FileInfo, 'width' | 'height'>> {
  const { imageMeta } = await import('image-meta');
  try {
    const { width, height, orientation = 1 } = imageMeta(head);
    if (!Number.isFinite(width * height)) return {};
    return orientation >= FIRST_TURNED_ORIENTATION ? { width: height, height: width } : { width, height };
  } catch {
    // A field with bounds refuses an image that could not be measured.
    return {};
  }
}
