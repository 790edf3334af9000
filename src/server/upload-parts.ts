import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { badInput, GatewayError, messageOf } from '../common/errors.js';
import { type Limits, limitExceeded } from '../common/limits.js';
import { quote } from '../common/values.js';

type Part =
  | { readonly fileName: string; readonly content: AsyncIterable<Uint8Array> }
  | { readonly key: string; readonly value: string };

/** Room for the boundaries and headers of a form, beside its files. */
const FORM_BYTES = 64 * 1024;
const MAX_PARTS = 100;

export const isForm = ({ headers }: Request): boolean =>
  /^multipart\/form-data/i.test(headers.get('content-type') ?? '');

/** A read error is the client's: its body is malformed or truncated. */
const unreadable = (error: unknown): GatewayError =>
  error instanceof GatewayError ? error : badInput(`The upload cannot be read: ${messageOf(error)}.`);

async function* withReadErrors<T>(source: AsyncIterable<T>): AsyncGenerator<T> {
  try {
    yield* source;
  } catch (error) {
    throw unreadable(error);
  }
}

async function* bodyOf(request: Request, limits: Limits): AsyncGenerator<Uint8Array> {
  const max = limits.upload_bytes + FORM_BYTES;
  const tooLarge = (): GatewayError => limitExceeded(limits, 'upload_bytes', 'The upload is too large');
  if (Number(request.headers.get('content-length')) > max) throw tooLarge();
  const chunks = request.body?.[Symbol.asyncIterator]();
  if (!chunks) return;
  let size = 0;
  try {
    for (let next = await chunks.next(); !next.done; next = await chunks.next()) {
      size += next.value.length;
      if (size > max) throw tooLarge();
      yield next.value;
    }
  } finally {
    void skip(chunks, max).catch(() => {});
  }
}

/** Discards the rest of the body. Closing it at once would cut the connection before the client reads the error. */
async function skip(chunks: AsyncIterator<Uint8Array>, max: number): Promise<void> {
  for (let size = 0; size <= max; ) {
    const next = await chunks.next();
    if (next.done) return;
    size += next.value.length;
  }
  await chunks.return?.();
}

export const wholeBody = (request: Request, limits: Limits, fileName: string): Part => ({
  fileName,
  content: withReadErrors(bodyOf(request, limits)),
});

/** The parts of a form as they arrive. The content of each must be read before the next comes. */
export const partsOf = (request: Request, limits: Limits): AsyncGenerator<Part> =>
  withReadErrors(parse(request, limits));

async function* parse(request: Request, limits: Limits): AsyncGenerator<Part> {
  const { Busboy } = await import('@fastify/busboy');
  const headers = { 'content-type': request.headers.get('content-type') ?? '' };
  const parser = new Busboy({ headers, limits: { parts: MAX_PARTS } });
  const parts = new Readable({ objectMode: true, read() {} });
  const streams: Readable[] = [];
  const fail = (error: unknown): void => {
    for (const stream of streams) stream.destroy(unreadable(error));
  };
  // Prevents an unhandled error on a stream that nobody reads yet. Its reader still gets the error.
  const watch = (stream: Readable): number => streams.push(stream.on('error', () => {}));
  watch(parts);
  parser.on('file', (_key, stream, fileName) => {
    watch(stream);
    // The parser has put this character in place of bytes that it could not decode.
    if (fileName?.includes('\uFFFD')) fail(badInput(`The file name ${quote(fileName)} is not valid UTF-8.`));
    else parts.push({ fileName: fileName ?? '', content: withReadErrors(stream) });
  });
  parser.on('field', (key, value) => parts.push({ key, value }));
  parser.on('partsLimit', () => fail(badInput(`A form may have ${MAX_PARTS} parts at most.`)));
  parser.on('error', fail).on('finish', () => parts.push(null));
  pipeline(bodyOf(request, limits), parser).catch(fail);
  try {
    yield* parts;
  } finally {
    parser.destroy();
  }
}
