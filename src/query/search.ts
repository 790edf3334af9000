import { badInput } from '../common/errors.js';
import { isData, quote } from '../common/values.js';
import { scalar } from '../fields/spec.js';
import { checkVector } from '../fields/structured.js';
import {
  anyOf,
  compare,
  type Expression,
  fieldValue,
  type Literal,
  literal,
  not,
  type Predicate,
  type Score,
  type Similarity,
} from '../model/expression.js';
import type { Field, ObjectModel } from '../model/object.js';
import { type SearchMode, searchedFields, vectorFields } from '../model/search.js';
import type { ConditionSubject, SearchOperator } from './conditions.js';
import { withKnownKeys } from './keys.js';
import { asInput, castOperand, type OperandContext } from './operands.js';

/** How many records of each ranking a hybrid search fuses by default. */
export const FUSION_DEPTH = 100;
const DEFAULT_MIN_SCORE = 0.5;
const MAX_QUERY_LENGTH = 4000;

interface Search {
  readonly query?: unknown;
  readonly vector?: unknown;
  /** By default, every kind of search that the object and the input allow. */
  readonly mode?: SearchMode;
  /** In place of the object's searchable fields. */
  readonly texts?: readonly Expression[];
  /** In place of the object's embeddings, or else its first vector field. */
  readonly vectorField?: Field;
  readonly depth?: number;
}

const isGiven = (value: unknown): boolean => value !== undefined && value !== null;

export function searchText(name: string, value: unknown, at: OperandContext): Literal {
  const text = castOperand(name, scalar('text'), value, at);
  if (String(text.value).length <= MAX_QUERY_LENGTH) return text;
  throw badInput(`The text to search for is longer than ${MAX_QUERY_LENGTH} characters.`, at.path);
}

/** Validates a vector to search by. For managed embeddings, `dimension` is undefined until one is stored. */
export function searchVector(
  given: unknown,
  { dimension, metric = 'cosine' }: Pick<Field, 'dimension' | 'metric'>,
  at: OperandContext,
): Literal {
  const numbers = castOperand('vector', scalar('vector'), given, at).value as unknown[];
  const vector = asInput('vector', at.path, () => checkVector(numbers, { dimension: dimension ?? numbers.length }));
  if (metric !== 'cosine' || vector.some((number) => number !== 0)) return literal(scalar('vector'), vector);
  throw badInput('"vector" has no direction: give one with a number other than 0.', at.path);
}

function similarityOf(object: ObjectModel, search: Search, at: OperandContext): Similarity {
  const { semanticSearch } = object;
  const field = search.vectorField ?? (semanticSearch ? semanticSearch.target : vectorFields(object)[0]);
  if (!field && !semanticSearch) {
    throw badInput(`"${object.name}" has neither "ai.search" nor a vector field to search by similarity.`, at.path);
  }
  const node = { kind: 'similarity', object, field, dimension: field?.dimension } as const;
  if (isGiven(search.vector)) {
    // The dimension of managed embeddings is checked when the query runs.
    const vector = field
      ? searchVector(search.vector, field, at)
      : castOperand('vector', scalar('vector'), search.vector, at);
    return { ...node, vector };
  }
  if (field && field !== semanticSearch?.target) {
    const message = `"${field.ref}" is not filled by "ai.search", so it is searched by a "vector", not by text.`;
    throw badInput(message, at.path);
  }
  return { ...node, vector: literal(scalar('vector'), null), text: searchText('query', search.query, at) };
}

export function scoreOf(object: ObjectModel, search: Search, at: OperandContext): Score {
  const [hasQuery, hasVector] = [isGiven(search.query), isGiven(search.vector)];
  if (!hasQuery && !hasVector) throw badInput('A search needs a "query" or a "vector".', at.path);
  const wantsVectors = hasVector || object.semanticSearch || search.vectorField;
  const mode = search.mode ?? (hasQuery ? (wantsVectors ? 'hybrid' : 'fulltext') : 'vector');
  if (mode === 'vector') {
    if (hasQuery && hasVector) throw badInput('A vector search takes a "query" or a "vector", not both.', at.path);
    return similarityOf(object, search, at);
  }
  if (!hasQuery) throw badInput(`A ${mode} search needs a "query".`, at.path);
  const of = search.texts ?? searchedFields(object).map(fieldValue);
  if (of.length === 0) throw badInput(`"${object.name}" has no searchable field to look for words in.`, at.path);
  const words = { kind: 'relevance', of, text: searchText('query', search.query, at) } as const;
  if (mode === 'hybrid') {
    const near = similarityOf(object, search, at);
    return { kind: 'fusion', words, near, depth: search.depth ?? FUSION_DEPTH, wordsSuffice: !search.mode };
  }
  if (hasVector || search.vectorField) throw badInput('A fulltext search takes no vector.', at.path);
  return words;
}

export const isHit = (score: Score): Predicate =>
  score.kind === 'similarity' ? not(compare(score, 'isNull')) : compare(score, 'gt', literal(scalar('number'), 0));

/** `similar` and `search` in a filter. Both take text, a vector, or `{ query, vector, min_score }`. */
export function searchCondition(
  { name, expression }: ConditionSubject,
  op: SearchOperator,
  value: unknown,
  at: OperandContext,
): Predicate {
  const field = expression.kind === 'field' ? expression.field : undefined;
  const isVector = field?.type === 'vector';
  const embedded = field !== undefined && field.object.semanticSearch?.fields.includes(field) === true;
  if (!field || !(op === 'similar' ? isVector || embedded : field.value.kind === 'text')) {
    const needed = op === 'similar' ? 'a vector field or a field of "ai.search"' : 'a text field';
    throw badInput(`"${op}" needs ${needed}, which ${quote(name)} is not.`, at.path);
  }
  const listed = Array.isArray(value) || (at.fromText && isVector && String(value).startsWith('['));
  const short = { [listed ? 'vector' : 'query']: value };
  const given = withKnownKeys(isData(value) ? value : short, ['query', 'vector', 'min_score'], at.path);
  const { query, vector } = given;
  const minScore = castOperand('min_score', scalar('number'), given.min_score ?? DEFAULT_MIN_SCORE, at);
  if (op === 'similar') {
    const vectorField = isVector ? field : undefined;
    return compare(scoreOf(field.object, { query, vector, mode: 'vector', vectorField }, at), 'gte', minScore);
  }
  const matches = compare(expression, 'match', searchText('query', query, at));
  if (!embedded && !isGiven(vector)) return matches;
  return anyOf([matches, compare(similarityOf(field.object, { query, vector }, at), 'gte', minScore)]);
}
