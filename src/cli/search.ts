import { type Command, Option } from 'commander';
import { SEARCH_MODES, type SearchMode } from '../model/search.js';
import { type CallerFlags, choice, wholeNumber, withCallerFlags, withSession } from './options.js';
import { parameterOption } from './report.js';

const FORMATS = ['table', 'json', 'yaml', 'csv'] as const;

export interface SearchFlags extends CallerFlags {
  readonly query?: string;
  readonly mode?: SearchMode;
  readonly view?: string;
  readonly param?: readonly [string, string][];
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
    .option('-q, --query <text>', 'rank the records by how well they answer this text')
    .addOption(choice('--mode <mode>', 'how --query ranks (default: all that the object allows)', SEARCH_MODES))
    .addOption(
      new Option('--view <name>', 'run a saved view, which the tokens narrow').conflicts(['fields', 'query', 'mode']),
    )
    .addOption(parameterOption())
    .option('-f, --fields <fields>', 'what to show, such as "name,owner(email)"')
    .option('-o, --order-by <order>', 'the order, such as "!price,name"')
    .option('--limit <count>', 'how many records at most (default: 100)', wholeNumber(0, Number.MAX_SAFE_INTEGER))
    .addOption(new Option('--after <cursor>', 'go on from the end of an earlier page').conflicts('before'))
    .option('--before <cursor>', 'go back from the start of an earlier page')
    .addOption(choice('--format <format>', 'how to print the records', FORMATS).default('table'));
  withCallerFlags(command).action(async (_first, _rest, flags: SearchFlags) => {
    if (flags.param && !flags.view) command.error('error: --param gives the parameters of a --view');
    const { printSearch } = await import('./search-run.js');
    await withSession(flags, (session) => printSearch(session, command.args, flags));
  });
}
