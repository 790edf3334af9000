import { shortHash } from '../common/identifiers.js';
import { type Data, idsOf, own } from '../common/values.js';
import { idOf, readStored } from '../engine/read/stored.js';
import { executorOf, inTransaction, type Session } from '../engine/session.js';
import { isBlank } from '../fields/types.js';
import { fieldIn, fieldValue, type Predicate } from '../model/expression.js';
import type { ObjectModel, SemanticSearch } from '../model/object.js';
import { recordsQuery, selectValue } from '../query/builders.js';
import type { RecordsQuery } from '../query/query.js';
import { type Embedding, saveEmbeddings, textHashes, yieldToWriters } from '../storage/search/embeddings.js';
import { type Embedder, truncate } from './embedder.js';
import { BadText } from './isolate.js';

export type EmbeddedObject = ObjectModel & { readonly semanticSearch: SemanticSearch };

export const isEmbedded = (object: ObjectModel | undefined): object is EmbeddedObject =>
  object?.semanticSearch !== undefined;

interface RecordText {
  readonly id: string;
  readonly text: string;
  readonly textHash: string;
}

interface Result extends Embedding {
  /** A later attempt may succeed, so the text is not marked as done. */
  readonly failed?: boolean;
}

const HASH_LENGTH = 32;

/** The text to embed: one line for each field. */
export function textOf({ semanticSearch }: EmbeddedObject, record: Data): string {
  const values = semanticSearch.fields.map(({ name }) => own(record, name)).filter((value) => !isBlank(value));
  const lines = values.map((value) => [value].flat().join(', '));
  return truncate(lines.join('\n').trim());
}

/** Ordered by id. */
export async function readTexts(
  session: Session,
  object: EmbeddedObject,
  filter: Predicate,
  options: Partial<Pick<RecordsQuery, 'limit' | 'lock'>> = {},
): Promise<RecordText[]> {
  const fields = [object.id, ...object.semanticSearch.fields];
  const select = fields.map((field) => selectValue(field.name, fieldValue(field)));
  const records = await readStored(session, { ...recordsQuery(object, filter, select), ...options });
  return records.map((record) => {
    const text = textOf(object, record);
    return { id: idOf(object, record), text, textHash: shortHash(text, HASH_LENGTH) };
  });
}

/** Leaves out each record whose text has changed meanwhile: the write that changed it has enqueued its own job. */
async function store(outer: Session, object: EmbeddedObject, made: readonly Result[]): Promise<void> {
  if (made.length === 0) return;
  await inTransaction(outer, async (session) => {
    const db = executorOf(session);
    await yieldToWriters(db);
    const records = await readTexts(session, object, fieldIn(object.id, idsOf(made)), { lock: 'update' });
    const hashes = new Map(records.map(({ id, textHash }) => [id, textHash]));
    const current = made.filter(({ id, textHash }) => hashes.get(id) === textHash);
    const rows = current.map((result) => (result.failed ? { ...result, textHash: '' } : result));
    await saveEmbeddings(db, object, rows);
  });
}

/** Embeds the records whose current text has no embedding. A repeat makes no call to the provider. */
export async function refresh(
  session: Session,
  embedder: Embedder,
  object: EmbeddedObject,
  records: readonly RecordText[],
  signal: AbortSignal,
): Promise<void> {
  const known = await textHashes(executorOf(session), object, idsOf(records));
  const stale = records.filter(({ id, textHash }) => known.get(id) !== textHash);
  const blank = stale.filter(({ text }) => text === '').map((record) => ({ ...record, vector: null }));
  await store(session, object, blank);
  for (const batch of embedder.batches(stale.filter(({ text }) => text !== ''))) {
    const texts = batch.map(({ text }) => text);
    const results = await embedder.ofRecords(object.semanticSearch, texts, signal);
    const made = batch.map((record, index): Result => {
      const result = results[index] ?? null;
      if (!(result instanceof BadText)) return { ...record, vector: result };
      const verb = result.refused ? 'refused' : 'keeps failing on';
      const message = `The provider ${verb} the text of "${object.name}" ${record.id}: ${result.message}`;
      session.runtime.logger.warn({ err: result }, message);
      return { ...record, vector: null, failed: !result.refused };
    });
    await store(session, object, made);
  }
}
