import type { InternalPart } from './part.js';

/** For `ai.search`: what each record's embedding was made from, and the embedding unless a `target_field` holds it. */
export const embeddings: InternalPart = {
  name: 'embeddings',
  statements: [
    `create table if not exists objectgate.embeddings (
  object text collate "C", record_id text collate "C", recipe text not null, text_hash text not null, vector real[],
  primary key (object, record_id))`,
  ],
  objectTables: ['embeddings'],
};
