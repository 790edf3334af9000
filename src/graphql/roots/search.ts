import { GraphQLFloat, GraphQLInt, GraphQLString } from 'graphql';
import type { Data } from '../../common/values.js';
import { readRecords } from '../../engine/read/read.js';
import { allOf } from '../../model/expression.js';
import { camelCase } from '../../model/names.js';
import type { ObjectModel } from '../../model/object.js';
import { isSearchable, SEARCH_MODES, vectorFields } from '../../model/search.js';
import { selectValue } from '../../query/builders.js';
import { FUSION_DEPTH, isHit, scoreOf } from '../../query/search.js';
import { recordType, selectionOf } from '../record-fields.js';
import { listQuery } from '../request/queries.js';
import { matchArguments } from '../types/filters.js';
import { type InputFields, listOf, type OutputField, required, type TypeRegistry } from '../types/registry.js';
import { perObject, queryResolver } from './resolvers.js';

/** No field can have this name. */
const SCORE = '#score';

export const searchQueries = perObject('query', (types, object) =>
  isSearchable(object) ? { [`${camelCase(object.typeName)}Search`]: searchField(types, object) } : {},
);

function searchArguments(types: TypeRegistry, object: ObjectModel): InputFields {
  const modes = types.enum('Gate_SearchMode', () =>
    Object.fromEntries(SEARCH_MODES.map((value) => [value.toUpperCase(), { value }])),
  );
  const vectors = vectorFields(object).map(({ name }) => name);
  const hasChoice = vectors.length > (object.semanticSearch && !object.semanticSearch.target ? 0 : 1);
  return {
    query: { type: GraphQLString, description: 'Words, a "quoted phrase", -word to exclude and word* for a prefix.' },
    vector: { type: listOf(GraphQLFloat) },
    mode: { type: modes, description: 'By default, all that the object and the arguments allow.' },
    ...(hasChoice && { field: { type: types.names(`${object.typeName}_VectorField`, vectors) } }),
    ...matchArguments(types, object),
    limit: { type: GraphQLInt },
  };
}

function searchField(types: TypeRegistry, object: ObjectModel): OutputField {
  const hit = types.object<Data>(`${object.typeName}SearchHit`, () => ({
    score: { type: required(GraphQLFloat), description: 'Higher is better.', resolve: (record) => record[SCORE] },
    node: { type: required(recordType(types, object)), resolve: (record) => record },
  }));
  return {
    type: required(listOf(hit)),
    description: `${object.label} records by words, by similarity or by both, the best first.`,
    args: searchArguments(types, object),
    resolve: queryResolver((session, args, lookahead) => {
      // Checked first, because parse errors would reveal an object that the caller may not read.
      session.rights.assertMay(object, 'read');
      const nodes = lookahead.fields().filter(({ name }) => name === 'node');
      const list = listQuery(object, lookahead.merge(nodes), args, selectionOf);
      const search = {
        query: args.query,
        vector: args.vector,
        mode: SEARCH_MODES.find((mode) => mode === args.mode),
        vectorField: args.field ? object.fields.get(String(args.field)) : undefined,
        depth: Math.max(FUSION_DEPTH, list.limit ?? 0),
      };
      const score = scoreOf(object, search, { limits: session.runtime.limits, path: [] });
      return readRecords(session, {
        ...list,
        filter: allOf([list.filter, isHit(score)]),
        select: [...list.select, selectValue(SCORE, score)],
        orderBy: [{ expression: score, descending: true, nullsFirst: false }],
      });
    }),
  };
}
