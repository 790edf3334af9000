import { once } from 'node:events';
import { createWriteStream, existsSync, realpathSync, renameSync, rmSync, statSync } from 'node:fs';
import type { Writable } from 'node:stream';
import { SetupError } from '../common/errors.js';

const isSystemError = (error: unknown): error is NodeJS.ErrnoException => error instanceof Error && 'syscall' in error;

type Write<T> = (destination: Writable) => Promise<T>;

/** Replaces a file only once the new one is complete. A device or a named pipe is written directly. */
async function writeFile<T>(file: string, write: Write<T>): Promise<T> {
  const old = statSync(file, { throwIfNoEntry: false });
  const target = old?.isFile() ? realpathSync(file) : file;
  const partial = old && !old.isFile() ? undefined : `${target}.${process.pid}.partial`;
  const stream = createWriteStream(partial ?? target, { mode: old?.mode });
  try {
    await once(stream, 'ready');
    const result = await write(stream);
    if (partial) renameSync(partial, target);
    return result;
  } finally {
    stream.destroy();
    if (partial && existsSync(partial)) rmSync(partial);
  }
}

/** Writes to `file` or to standard output. Returns undefined if the reader, such as `head`, closed the pipe. */
export async function withDestination<T>(file: string | undefined, write: Write<T>): Promise<T | undefined> {
  try {
    return await (file === undefined ? write(process.stdout) : writeFile(file, write));
  } catch (error) {
    if (!isSystemError(error)) throw error;
    if (error.code === 'EPIPE') return undefined;
    const reason = error.code === 'ENOENT' ? 'its folder does not exist' : error.message.replace(/^\w+: |,.*/g, '');
    throw new SetupError(`Cannot write ${file ?? 'the output'}: ${reason}.`);
  }
}
