import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { valueNames } from '../graphql/names.js';
import type { Catalog } from '../model/catalog.js';
import { camelCase } from '../model/names.js';

const OBJECTS_SHOWN = 3;
const FIELDS_SHOWN = 5;

/** GraphiQL's initial text: the app's `examples.graphql`, or else queries for its first objects. */
export function exampleQueries(dirs: readonly string[], { objects }: Catalog): string {
  const file = dirs.map((dir) => join(dir, 'examples.graphql')).findLast((path) => existsSync(path));
  if (file) return readFileSync(file, 'utf8');
  const queries = [...objects.values()].slice(0, OBJECTS_SHOWN).map((object) => {
    const [name, fields] = [camelCase(object.typeName), [...valueNames(object).keys()].slice(0, FIELDS_SHOWN)];
    return `query ${object.typeName}Sample {\n  ${name}Count\n  ${name}List(limit: 10) {\n    ${fields.join('\n    ')}\n  }\n}\n`;
  });
  return ['# Put the cursor in a query and press Ctrl-Enter to run it.\n', ...queries].join('\n');
}

/** The page holds all of its scripts, which are several megabytes, so they load on first use. */
export async function renderGraphiql(options: object): Promise<string> {
  const { renderGraphiQL } = await import('@graphql-yoga/render-graphiql');
  return renderGraphiQL(options);
}
