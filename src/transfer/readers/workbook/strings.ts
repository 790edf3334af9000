import { unescapeText } from '../../spreadsheet.js';
import type { Archive } from './archive.js';
import { parseWhole } from './xml.js';

/** Text is in `t`, alone or in formatted runs. A phonetic run's `t` is only a pronunciation. */
export const isShownText = (element: string | undefined, parent: string | undefined): boolean =>
  element === 't' && parent !== 'rPh';

/** Cells refer to these by index, so all are kept, in one UTF-8 buffer that is far smaller than JS strings. */
export class SharedStrings {
  private count = 0;

  private constructor(
    private readonly bytes: Buffer,
    /** Text `n` runs from `offsets[n]` to `offsets[n + 1]`. */
    private readonly offsets: Uint32Array,
  ) {}

  static async read(archive: Archive, part: string | undefined): Promise<SharedStrings> {
    const size = part === undefined ? 0 : archive.sizeOf(part);
    archive.assertWithin('workbook_text_bytes', size, 'holds too much text');
    // Room for the worst case, which is UTF-16. Only the pages that get written take memory.
    const strings = new SharedStrings(Buffer.alloc(size * 2), new Uint32Array(Math.ceil(size / '<si/>'.length) + 1));
    if (part === undefined || size === 0) return strings;
    let end = 0;
    await parseWhole(archive, part, {
      text(text, element, parent) {
        if (isShownText(element, parent)) end += strings.bytes.write(text, end);
      },
      close(name) {
        if (name !== 'si') return;
        archive.assertWithin('body_bytes', end - (strings.offsets[strings.count] ?? 0), 'holds too long a text');
        strings.offsets[++strings.count] = end;
      },
    });
    return strings;
  }

  at(index: number): string | undefined {
    if (!(Number.isInteger(index) && index >= 0 && index < this.count)) return undefined;
    return unescapeText(this.bytes.toString('utf8', this.offsets[index], this.offsets[index + 1]));
  }
}
