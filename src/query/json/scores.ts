import { badInput } from '../../common/errors.js';
import { isData, quote } from '../../common/values.js';
import { ALWAYS, type Expression, fieldValue, type Score, through } from '../../model/expression.js';
import { findRelation } from '../../model/names.js';
import type { Field, ObjectModel } from '../../model/object.js';
import { SEARCH_MODES, type SearchMode, searchedFields } from '../../model/search.js';
import { withKnownKeys } from '../keys.js';
import { pageSize } from '../paging.js';
import { notARelation, readableField } from '../paths.js';
import { scoreOf } from '../search.js';
import { countRelation, type QueryLevel, under } from './context.js';

const MODE_OF_OP = new Map<unknown, SearchMode | undefined>([
  ['search', undefined],
  ['match', 'fulltext'],
  ['similar', 'vector'],
]);
const KEYS = ['op', 'type', 'query', 'vector', 'fields', 'relations', 'candidates'];

export const definesScore = (definition: unknown): boolean => isData(definition) && MODE_OF_OP.has(definition.op);

function namedFields(object: ObjectModel, names: unknown, level: QueryLevel): Field[] {
  if (!Array.isArray(names) || !names.every((name) => typeof name === 'string')) {
    throw badInput(`Expected a list of field names, not ${quote(names)}.`, level.path);
  }
  return [...new Set(names.map((name) => readableField(object, name, level)))];
}

function relatedTexts(relations: unknown, level: QueryLevel): Expression[] {
  if (!isData(relations)) throw badInput(`Expected a map of relations to fields, not ${quote(relations)}.`, level.path);
  return Object.entries(relations).flatMap(([name, names]) => {
    const here = under(level, name);
    const relation = findRelation(level.object, name);
    if (!relation) throw notARelation(level.object, name, here.path);
    countRelation(level);
    const textOf = (of: Expression): Expression =>
      relation.many ? { kind: 'aggregate', fn: 'concat', of, relation, filter: ALWAYS } : through(relation, of);
    return namedFields(relation.target, names, here).map(fieldValue).map(textOf);
  });
}

function modeOf(op: unknown, type: unknown, level: QueryLevel): SearchMode | undefined {
  const implied = MODE_OF_OP.get(op);
  if (type === undefined) return implied;
  const allowed: readonly SearchMode[] = implied ? [implied] : SEARCH_MODES;
  const mode = allowed.find((known) => known === type);
  if (mode) return mode;
  throw badInput(`"type" must be ${allowed.map(quote).join(' or ')} here, not ${quote(type)}.`, level.path);
}

export function parseScore(input: unknown, level: QueryLevel): Score {
  const { object, path, limits } = level;
  const { op, type, query, vector, fields, relations, candidates } = withKnownKeys(input, KEYS, path);
  const named = fields === undefined ? [] : namedFields(object, fields, under(level, 'fields'));
  const [vectorField, second] = named.filter((field) => field.type === 'vector');
  if (second) throw badInput('"fields" may name only one vector field.', path);
  const own = named.filter((field) => field !== vectorField);
  const related = relations === undefined ? [] : relatedTexts(relations, under(level, 'relations'));
  const texts = [...(own.length > 0 ? own : searchedFields(object)).map(fieldValue), ...related];
  const depth = candidates === undefined ? undefined : pageSize('candidates', candidates, limits);
  const mode = modeOf(op, type, level);
  const score = scoreOf(object, { query, vector, mode, texts, vectorField, depth }, level);
  if (depth !== undefined && score.kind !== 'fusion') throw badInput('Only a hybrid search takes "candidates".', path);
  const unembedded = own.some((field) => !object.semanticSearch?.fields.includes(field));
  if (score.kind === 'similarity' && (unembedded || related.length > 0)) {
    throw badInput('A vector search looks only at a vector field, or at the fields of "ai.search" as a whole.', path);
  }
  return score;
}
