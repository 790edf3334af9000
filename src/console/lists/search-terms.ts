// The terms of a serial query, which docs/querying.md describes.

const HEAD = String.raw`(\$text|[\p{L}_][\p{L}\p{N}_.-]*)(!=|>=|<=|>|<|=|:[a-zA-Z_]+=|:(?:empty|notEmpty)(?!\S))`;

/** Matches a term as its field, its operator and its value. `word` is the pattern of a value without quotes. */
export const termPattern = (word: string): RegExp =>
  new RegExp(String.raw`(?=\S)(?:${HEAD})?("(?:[^"\\]|\\.)*"(?!\S)|${word})`, 'gu');

const TERM = termPattern(String.raw`\S*`);

/** The server reads such text as a JSON filter. */
export const isJsonFilter = (search: string): boolean => /^\s*(\{\s*["}]|\[\s*[[\]{"])/.test(search);

/**
 * A search as serial queries that must all hold. In one query, only the last of `total>=300 total<=900` would count.
 * Words stay together, as do the equalities of one field, which mean any of their values.
 */
function searchParts(search = ''): string[] {
  if (isJsonFilter(search)) return [search];
  const parts = new Map<string | number, string[]>();
  const fields = new Set<string>();
  for (const { 1: field = '$text', 2: operator = '=', 3: value, index } of search.matchAll(TERM)) {
    const key = ['=', ':eq=', ':in='].includes(operator) ? field : index;
    parts.set(key, [...(parts.get(key) ?? []), field + operator + value]);
    fields.add(field);
  }
  // Left as it was typed, the position in a syntax error is right. A list of filters takes no bare words, though.
  if (parts.size === fields.size && /[=<>:]/.test(search)) return [search];
  return Array.from(parts.values(), (terms) => terms.join(' '));
}

/** One filter for a search and for other filters, which must all hold. */
export function filterOf(search: string | undefined, ...others: readonly unknown[]): unknown {
  const all = [...searchParts(search), ...others.filter(Boolean)];
  return all.length > 1 ? { $and: all } : all[0];
}

/** The same as text, for the `q` of a route. */
export function filterText(search: string | undefined): string | undefined {
  const filter = filterOf(search);
  return typeof filter === 'object' ? JSON.stringify(filter) : (filter as string | undefined);
}
