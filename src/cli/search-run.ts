import { titleField } from '../access/titles.js';
import { badInput } from '../common/errors.js';
import type { Data } from '../common/values.js';
import { asYaml } from '../common/yaml.js';
import { type ListResult, runJsonQuery } from '../engine/read/json.js';
import type { Session } from '../engine/session.js';
import { isBlank } from '../fields/types.js';
import type { Catalog } from '../model/catalog.js';
import { findField } from '../model/names.js';
import type { ObjectModel } from '../model/object.js';
import { type ColumnPath, columnPathsOf, valueAt } from '../query/columns.js';
import { findObject, noSuchObject, objectOfQuery, parseJsonQuery } from '../query/json/parse.js';
import { joinSerialTokens, serialTokens } from '../query/serial/filters.js';
import { parametersOf } from '../reports/filters.js';
import { runView } from '../reports/run-view.js';
import { viewerOf } from '../reports/viewer.js';
import { asCsv, asJson, asTable } from './output.js';
import type { SearchFlags } from './search.js';

function objectAndFilters(catalog: Catalog, words: readonly string[]): Data {
  const [first = '', ...rest] = words;
  if (findObject(catalog, first)) return { object: first, filters: joinSerialTokens(rest) };
  const filters = joinSerialTokens(words);
  const tokens = serialTokens(filters);
  if (tokens.some(({ field }) => field === 'type')) return { filters };
  const problem = tokens[0]?.field === '$text' ? noSuchObject(catalog, first) : 'Name the object to search.';
  throw badInput(`${problem} The objects are: ${[...catalog.objects.keys()].join(', ')}.`);
}

/** With `--query`, keeps only the hits, best first, and adds their scores. */
function ranked(object: ObjectModel, input: Data, { query, mode, fields, orderBy }: SearchFlags): Data {
  if (query === undefined) {
    if (mode) throw badInput('--mode says how --query ranks, so give that too.');
    return input;
  }
  const score = findField(object, 'score') || object.relations.has('score') ? 'search_score' : 'score';
  const hit = { [score]: mode === 'vector' ? { $null: false } : { $gt: 0 } };
  return {
    ...input,
    computed: { [score]: { op: 'search', type: mode, query } },
    filters: { $and: [String(input.filters).trim() ? input.filters : {}, hit] },
    fields: fields ? `${score},${fields}` : [score, '*'],
    orderBy: orderBy ?? `!${score}`,
  };
}

interface Found {
  readonly result: ListResult;
  readonly columns: readonly ColumnPath[];
  /** A narrower set of columns for a table. */
  readonly shown?: readonly ColumnPath[];
}

async function inObject(session: Session, words: readonly string[], flags: SearchFlags): Promise<Found> {
  const { catalog, limits } = session.runtime;
  const { fields, orderBy, limit, after, before } = flags;
  const request = { ...objectAndFilters(catalog, words), fields, orderBy, pagination: { limit, after, before } };
  const { object, input: plain } = objectOfQuery(catalog, request);
  const input = ranked(object, plain, flags);
  const result = (await runJsonQuery(session, object, input)) as ListResult;
  const { query } = parseJsonQuery(object, input, { limits });
  const columns = columnPathsOf(query.kind === 'records' ? query.select : []);
  return { result, columns, shown: fields ? undefined : tableColumns(object, result.items, columns) };
}

async function inView(session: Session, name: string, words: readonly string[], flags: SearchFlags): Promise<Found> {
  const { orderBy, limit, after, before, param = [] } = flags;
  const object = viewerOf(session).app.ui.views.get(name)?.report.object;
  const filters = joinSerialTokens(words[0] === object?.name ? words.slice(1) : words);
  const request = { filters, parameters: parametersOf(param), orderBy, limit, after, before };
  const { columns, items, pagination } = await runView(session, name, request);
  const paths = columns.map(({ field, source }) => {
    const relation = session.runtime.catalog.objects.get(source.object)?.fields.get(source.field)?.relation;
    const hasTitle = relation && !relation.many && session.rights.may(relation.target, 'read');
    return [...field.split('.'), ...(hasTitle ? [titleField(relation.target, session.rights).name] : [])];
  });
  return { result: { items: [...items], pagination }, columns: paths };
}

export async function printSearch(session: Session, words: readonly string[], flags: SearchFlags): Promise<void> {
  const { view, format } = flags;
  const found = await (view === undefined ? inObject(session, words, flags) : inView(session, view, words, flags));
  const { result, columns, shown = columns } = found;
  if (format === 'json' || format === 'yaml') {
    process.stdout.write(format === 'json' ? asJson(result) : asYaml(result));
    return;
  }
  const { items, pagination } = result;
  if (format === 'csv') process.stdout.write(asCsv(items, columns));
  else if (items.length === 0) process.stdout.write('No records match.\n');
  else process.stdout.write(asTable(items, shown));
  if (pagination.nextCursor) console.error(`More records follow: --after ${pagination.nextCursor}`);
}

/** A table leaves out empty columns and system fields other than the id, to fit a terminal. */
function tableColumns(object: ObjectModel, records: readonly Data[], columns: readonly ColumnPath[]): ColumnPath[] {
  return columns.filter((column) => {
    const { system = 'id' } = object.fields.get(column.join('.')) ?? {};
    return system === 'id' && records.some((record) => !isBlank(valueAt(record, column)));
  });
}
