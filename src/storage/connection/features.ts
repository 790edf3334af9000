import { type Executor, type Features, StatementError } from './database.js';

const CASE_COLLATIONS = ['und-x-icu', 'pg_c_utf8', 'C.utf8', 'C.UTF-8', 'en_US.utf8', 'en_US.UTF-8'];

/** `type` is one that the extension brings. */
const usable = (extension: string, type: string): string => `
  to_regtype('${type}') is not null or exists (
    select from pg_available_extensions available
    join pg_available_extension_versions version
      on version.name = available.name and version.version = available.default_version
    where available.name = '${extension}' and available.installed_version is null
      and (current_setting('is_superuser') = 'on'
        or version.trusted and has_database_privilege(current_database(), 'create')))`;

/** Tried, not looked up: a collation can be listed and still be unusable with the database's encoding. */
async function findCaseCollation(query: Executor['query']): Promise<string> {
  for (const collation of CASE_COLLATIONS) {
    try {
      const [row] = await query(`select upper('é' collate "${collation}")`);
      if (row?.[0] === 'É') return collation;
    } catch (error) {
      if (!(error instanceof StatementError)) throw error;
    }
  }
  return 'default';
}

export async function detectFeatures(query: Executor['query']): Promise<Features> {
  const [row = []] = await query(
    `select ${usable('vector', 'vector')}, ${usable('pg_trgm', 'gtrgm')}, current_setting('server_encoding') = 'UTF8'`,
  );
  const [vector = false, trigrams = false, utf8 = false] = row.map((cell) => cell === 't');
  return { vector, trigrams, utf8, caseCollation: await findCaseCollation(query) };
}
