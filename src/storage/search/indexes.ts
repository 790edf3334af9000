import type { Field, ObjectModel } from '../../model/object.js';
import { vectorFields } from '../../model/search.js';
import type { DatabaseFeatures, ExtensionName } from '../connection/database.js';
import { inExtension } from '../connection/extensions.js';
import { quoteName } from '../quoting.js';
import { caseFolded, foldingJoins } from '../sql/case-folding.js';
import { metrics } from './metrics.js';
import { indexedFields, indexedWords } from './words.js';

export const MAX_PGVECTOR_DIMENSIONS = 16_000;
const MAX_HNSW_DIMENSIONS = 2000;

export const fitsHnsw = (dimension: number | undefined, features: DatabaseFeatures): boolean =>
  features.vector && dimension !== undefined && dimension <= MAX_HNSW_DIMENSIONS;

const hnsw = (vector: string, operatorClass: string): string => `using hnsw (${vector} ${operatorClass})`;

export const hnswOver = (vector: string, features: DatabaseFeatures): string =>
  hnsw(vector, inExtension(features, 'vector', metrics.cosine.operatorClass));

export const hasHnsw = (field: Field, features: DatabaseFeatures): boolean =>
  (field.indexed || field === field.object.semanticSearch?.target) && fitsHnsw(field.dimension, features);

export const trigramFields = (object: ObjectModel): Field[] =>
  indexedFields(object).filter(({ searchable, value }) => searchable && value.kind === 'text');

interface SearchIndex {
  readonly definition: string;
  readonly identity?: string;
  readonly fields: Field[];
}

export function searchIndexes(object: ObjectModel, features: DatabaseFeatures): SearchIndex[] {
  if (!object.managed) return [];
  const on = (field: Field, define: typeof hnsw, extension: ExtensionName, operatorClass: string): SearchIndex => {
    const column = quoteName(field.column ?? field.name);
    const definition = define(column, inExtension(features, extension, operatorClass));
    return { definition, identity: define(column, operatorClass), fields: [field] };
  };
  const folded: typeof hnsw = (column, operatorClass) => `using gin (${caseFolded(column, features)} ${operatorClass})`;
  // For the few texts that `icontains` must also compare unfolded.
  const unfolded: typeof hnsw = (column, operatorClass) =>
    `using gin (${column} ${operatorClass}) where ${foldingJoins(column, features)}`;
  const trigrams = (field: Field): SearchIndex[] =>
    (features.utf8 ? [folded, unfolded] : [folded]).map((define) => on(field, define, 'pg_trgm', 'gin_trgm_ops'));
  const fields = indexedFields(object);
  // A pending list makes the index look costlier than a scan, which would parse every text again.
  const words = (): string => `using gin (${indexedWords(object, features)}) with (fastupdate = off)`;
  return [
    ...(fields.length > 0 ? [{ definition: words(), fields }] : []),
    ...(features.trigrams ? trigramFields(object).flatMap(trigrams) : []),
    ...vectorFields(object).flatMap((field) =>
      hasHnsw(field, features) ? on(field, hnsw, 'vector', metrics[field.metric ?? 'cosine'].operatorClass) : [],
    ),
  ];
}
