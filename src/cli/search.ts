import { type Command, Option } from 'commander';
import { badInput } from '../common/errors.js';
import type { Data } from '../common/values.js';
import { type ListResult, runJsonQuery } from '../engine/read/json.js';
import type { Session } from '../engine/session.js';
import { isBlank } from '../fields/types.js';
import type { Catalog } from '../model/catalog.js';
import type { ObjectModel } from '../model/object.js';
import { findObject, noSuchObject, objectOfQuery, parseJsonQuery } from '../query/json/parse.js';
import { joinSerialTokens, serialTokens } from '../query/serial/filters.js';
import { type CallerFlags, wholeNumber, withCallerFlags, withSession } from './options.js';
import { asCsv, asJson, asTable, asYaml, type Column, columnsOf, valueAt } from './output.js';

const FORMATS = ['table', 'json', 'yaml', 'csv'] as const;

interface SearchFlags extends CallerFlags {
  readonly fields?: string;
  readonly orderBy?: string;
  readonly limit?: number;
  readonly after?: string;
  readonly before?: string;
  readonly format: (typeof FORMATS)[number];
}

export function addSearchCommand(program: Command): void {
  const command = program
    .command('search')
    .description('List the records that match a serial query')
    .argument('[object]', 'the object to search, unless a type= token names it')
    .argument('[tokens...]', "conditions such as status=open or 'price>100', and words to look for")
    .option('-f, --fields <fields>', 'what to show, such as "name,owner(email)"')
    .option('-o, --order-by <order>', 'the order, such as "!price,name"')
    .option('--limit <count>', 'how many records at most (default: 100)', wholeNumber(0, Number.MAX_SAFE_INTEGER))
    .addOption(new Option('--after <cursor>', 'go on from the end of an earlier page').conflicts('before'))
    .option('--before <cursor>', 'go back from the start of an earlier page')
    .addOption(new Option('--format <format>', 'how to print the records').choices(FORMATS).default('table'));
  withCallerFlags(command).action((_first, _rest, flags: SearchFlags) =>
    withSession(flags, (session) => search(session, command.args, flags)),
  );
}

function objectAndFilters(catalog: Catalog, words: readonly string[]): Data {
  const [first = '', ...rest] = words;
  if (findObject(catalog, first)) return { object: first, filters: joinSerialTokens(rest) };
  const filters = joinSerialTokens(words);
  const tokens = serialTokens(filters);
  if (tokens.some(({ field }) => field === 'type')) return { filters };
  const fault = tokens[0]?.field === '$text' ? noSuchObject(catalog, first) : 'Name the object to search.';
  throw badInput(`${fault} The objects are: ${[...catalog.objects.keys()].join(', ')}.`);
}

async function search(session: Session, words: readonly string[], flags: SearchFlags): Promise<void> {
  const { catalog, limits } = session.runtime;
  const { fields, orderBy, limit, after, before, format } = flags;
  const asked = { ...objectAndFilters(catalog, words), fields, orderBy, pagination: { limit, after, before } };
  const { object, input } = objectOfQuery(catalog, asked);
  const result = (await runJsonQuery(session, object, input)) as ListResult;
  if (format === 'json' || format === 'yaml') {
    process.stdout.write(format === 'json' ? asJson(result) : asYaml(result));
    return;
  }
  const { items, pagination } = result;
  const { query } = parseJsonQuery(object, input, { limits });
  const columns = columnsOf(query.kind === 'records' ? query.select : []);
  if (format === 'csv') process.stdout.write(asCsv(items, columns));
  else if (items.length === 0) process.stdout.write('No records match.\n');
  else process.stdout.write(asTable(items, fields ? columns : worthShowing(object, items, columns)));
  if (pagination.nextCursor) console.error(`More records follow: --after ${pagination.nextCursor}`);
}

/** Unless fields are named, a table leaves out the stamps and the empty columns, to fit a terminal. */
function worthShowing(object: ObjectModel, records: readonly Data[], columns: readonly Column[]): Column[] {
  return columns.filter((column) => {
    const { system = 'id' } = object.fields.get(column.join('.')) ?? {};
    return system === 'id' && records.some((record) => !isBlank(valueAt(record, column)));
  });
}
