import { shortHash } from '../common/identifiers.js';
import type { Field, ObjectModel, SemanticSearch } from './object.js';

export const SEARCH_MODES = ['fulltext', 'vector', 'hybrid'] as const;
export type SearchMode = (typeof SEARCH_MODES)[number];

/** The text search configurations that every supported PostgreSQL has. `simple` stems nothing. */
export const SEARCH_LANGUAGES = [
  ...['simple', 'arabic', 'armenian', 'basque', 'catalan', 'danish', 'dutch', 'english', 'finnish', 'french'],
  ...['german', 'greek', 'hindi', 'hungarian', 'indonesian', 'irish', 'italian', 'lithuanian', 'nepali', 'norwegian'],
  ...['portuguese', 'romanian', 'russian', 'serbian', 'spanish', 'swedish', 'tamil', 'turkish', 'yiddish'],
];

/** Where full-text search looks: the searchable fields, and those of `ai.search`. */
export function searchedFields({ fields, semanticSearch }: ObjectModel): Field[] {
  return [...fields.values()].filter(
    (field) => (field.searchable && field.type !== 'vector') || semanticSearch?.fields.includes(field),
  );
}

export const vectorFields = ({ fields }: ObjectModel): Field[] =>
  [...fields.values()].filter(({ type }) => type === 'vector');

export const isSearchable = (object: ObjectModel): boolean =>
  searchedFields(object).length > 0 || vectorFields(object).length > 0;

/** Hashes how embeddings are made. Embeddings with different hashes cannot be compared. */
export const embeddingHashOf = ({ model, fields, target }: SemanticSearch): string =>
  shortHash(JSON.stringify([model, fields.map(({ name }) => name), target?.name, target?.dimension]), 16);
