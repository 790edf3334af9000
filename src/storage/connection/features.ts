import { decodeBoolean } from '../codecs.js';
import { type DatabaseFeatures, type Executor, StatementError } from './database.js';
import { findExtensions, isUsable } from './extensions.js';

const CASE_COLLATIONS = ['und-x-icu', 'pg_c_utf8', 'C.utf8', 'C.UTF-8', 'en_US.utf8', 'en_US.UTF-8'];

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

export async function detectFeatures(query: Executor['query']): Promise<DatabaseFeatures> {
  const extensions = await findExtensions(query);
  const [[utf8] = []] = await query("select current_setting('server_encoding') = 'UTF8'");
  return {
    vector: isUsable(extensions.vector),
    trigrams: isUsable(extensions.pg_trgm),
    extensions,
    utf8: decodeBoolean(utf8),
    caseCollation: await findCaseCollation(query),
  };
}
