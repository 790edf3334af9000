import type { ValueType } from '../../fields/spec.js';

export interface TableColumn {
  /** The header of a table, and the key in a document. */
  readonly name: string;
  /** Tells a spreadsheet which texts are dates or decimals. */
  readonly type?: ValueType;
  /** The digits that a spreadsheet shows after the point. */
  readonly scale?: number;
}

/** One value per column, as the read path returns them. */
export type TableRows = AsyncIterable<readonly unknown[]> | Iterable<readonly unknown[]>;

const CHUNK_CHARACTERS = 64 * 1024;

/** Joins short pieces of text, since a stream has a cost for each chunk. */
export async function* inChunks(pieces: AsyncIterable<string>): AsyncGenerator<string> {
  let chunk = '';
  for await (const piece of pieces) {
    chunk += piece;
    if (chunk.length < CHUNK_CHARACTERS) continue;
    yield chunk;
    chunk = '';
  }
  yield chunk;
}
