import { GatewayError } from '../common/errors.js';
import { quote } from '../common/values.js';
import type { Session } from '../engine/session.js';
import { usableFiles } from '../engine/write/uploads.js';
import { isUploadId } from '../fields/uploads.js';
import { type FileValue, findFiles, readChunk } from '../storage/internal/files.js';

/** Finds a file. One that the caller may not read is reported as missing. */
export async function findReadableFile(session: Session, id: string): Promise<FileValue> {
  const { caller, runtime } = session;
  const [file] = isUploadId(id) ? await findFiles(runtime.database, [id]) : [];
  // Anonymous callers get no file that was never attached, or anyone could share files through a public form.
  const isUnclaimed = caller.id === null && !caller.isSystem && !file?.wasAttached;
  if (file && !isUnclaimed && (await usableFiles(session, [file])).has(id)) return file.value;
  throw new GatewayError('NOT_FOUND', `There is no file ${quote(id)}.`);
}

/** Streams a file, one chunk at a time. */
export function contentOf({ runtime }: Session, { id, size }: FileValue): ReadableStream<Uint8Array> {
  let [position, sent] = [0, 0];
  return new ReadableStream(
    {
      async pull(controller) {
        if (sent >= size) return controller.close();
        const chunk = await readChunk(runtime.database, id, position++);
        if (!chunk) throw new GatewayError('NOT_FOUND', 'The file was removed while it was being read.');
        sent += chunk.length;
        controller.enqueue(chunk);
      },
    },
    { highWaterMark: 0 },
  );
}
