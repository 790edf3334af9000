// The ZIP archive of a workbook, whose parts are read as streams.
import { crc32 } from 'node:zlib';
import { type Entry, openPromise } from 'yauzl';
import { badInput, GatewayError, messageOf } from '../../../common/errors.js';
import { type Limits, limitExceeded } from '../../../common/limits.js';
import type { ReaderOptions } from '../import-file.js';

/** Part names are case-insensitive. */
const keyOf = (name: string): string => name.toLowerCase();

function unreadable(file: string, error: unknown): GatewayError {
  if (error instanceof GatewayError) return error;
  const cause = messageOf(error).replace(/[.\n].*/s, '');
  return badInput(`${file} cannot be read as a workbook (${cause}). Save it as .xlsx without a password, or as CSV.`);
}

export class Archive {
  private constructor(
    private readonly file: string,
    readonly limits: Limits,
    private readonly entries: ReadonlyMap<string, Entry>,
  ) {}

  static async open({ file, limits }: ReaderOptions): Promise<Archive> {
    const entries = new Map<string, Entry>();
    const archive = new Archive(file, limits, entries);
    const zip = await openPromise(file).catch(() => {
      throw archive.damaged('it is not a whole ZIP archive');
    });
    try {
      for await (const entry of zip.eachEntry()) {
        archive.assertCount(entries.set(keyOf(entry.fileName), entry).size, 'parts');
      }
    } catch (error) {
      throw unreadable(file, error);
    }
    return archive;
  }

  /** The declared unpacked size. The ZIP library aborts a larger part. */
  sizeOf(part: string): number {
    return this.entries.get(keyOf(part))?.uncompressedSize ?? 0;
  }

  /** `cause` is an error, or a sentence without its capital and full stop. */
  damaged(cause: unknown): GatewayError {
    return unreadable(this.file, cause);
  }

  assertWithin(setting: keyof Limits, amount: number, what: string): void {
    if (amount > this.limits[setting]) throw limitExceeded(this.limits, setting, `${this.file} ${what}`);
  }

  /** Limits a list that is kept in memory. */
  assertCount(count: number, things: string): void {
    this.assertWithin('list_values', count, `has too many ${things}`);
  }

  /** The archive is open only while a part is being read, so nothing is left to close. */
  async *bytesOf(part: string): AsyncGenerator<Buffer> {
    const entry = this.entries.get(keyOf(part));
    if (!entry) throw this.damaged('a part is missing');
    this.assertWithin('workbook_bytes', entry.uncompressedSize, 'is too large once it is unpacked');
    const zip = await openPromise(this.file, { autoClose: false });
    try {
      let checksum = 0;
      for await (const bytes of await zip.openReadStreamPromise(entry)) {
        checksum = crc32(bytes, checksum);
        yield bytes;
      }
      if (checksum !== entry.crc32) throw this.damaged('a checksum is wrong');
    } catch (error) {
      throw this.damaged(error);
    } finally {
      zip.close();
    }
  }
}
