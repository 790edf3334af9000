// Terms of a serial query; see docs/querying.md.

const HEAD = String.raw`(\$text|[\p{L}_][\p{L}\p{N}_.-]*)(!=|>=|<=|>|<|=|:[a-zA-Z_]+=|:(?:empty|notEmpty)(?!\S))`;

/** Captures a term's field, operator and value. `word` is the pattern of an unquoted value. */
export const termPattern = (word: string): RegExp =>
  new RegExp(String.raw`(?=\S)(?:${HEAD})?("(?:[^"\\]|\\.)*"(?!\S)|${word})`, 'gu');

const TERM = termPattern(String.raw`\S*`);

/** The server reads such text as a JSON filter. */
export const isJsonFilter = (search: string): boolean => /^\s*(\{\s*["}]|\[\s*[[\]{"])/.test(search);

/**
 * Splits a search into queries to AND, since in one query only the last of `total>=300 total<=900` would count.
 * Words stay together, as do the equalities of one field, which are ORed.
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
  // Unchanged text keeps syntax error positions right, but a list of filters rejects bare words.
  if (parts.size === fields.size && /[=<>:]/.test(search)) return [search];
  return Array.from(parts.values(), (terms) => terms.join(' '));
}

/** ANDs a search with other filters. */
export function filterOf(search: string | undefined, ...others: readonly unknown[]): unknown {
  const all = [...searchParts(search), ...others.filter(Boolean)];
  return all.length > 1 ? { $and: all } : all[0];
}

/** The search's filter as text, for a `q` parameter. */
export function filterText(search: string | undefined): string | undefined {
  const filter = filterOf(search);
  return typeof filter === 'object' ? JSON.stringify(filter) : (filter as string | undefined);
}
