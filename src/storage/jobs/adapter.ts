import type PgBoss from 'pg-boss';
import { encodeArray } from '../codecs.js';
import type { Executor } from '../connection/database.js';

const SCRIPT = /^\s*BEGIN;([\s\S]*)COMMIT;\s*$/;
/** Up to a semicolon that is not in a function's body. */
const STATEMENT = /(?:\$\$[\s\S]*?\$\$|[^;])+/g;

function asText(value: unknown): string | null {
  if (value === null || value === undefined) return null;
  if (Array.isArray(value)) return encodeArray(value.map(String));
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

/** Lets pg-boss run on one of our executors. The values of its rows are PostgreSQL text. */
export function adapt(executor: Executor): PgBoss.Db {
  return {
    async executeSql(text, values = []) {
      const script = SCRIPT.exec(text)?.[1];
      if (script) {
        // Sent whole, the script's `BEGIN` would capture other statements on the connection.
        await executor.transaction(async (transaction) => {
          for (const statement of script.match(STATEMENT) ?? []) {
            if (statement.trim()) await transaction.query(statement);
          }
        });
        return { rows: [] };
      }
      const options = { header: true, prepare: values.length > 0 };
      const [names = [], ...rows] = await executor.query(text, values.map(asText), options);
      return { rows: rows.map((row) => Object.fromEntries(names.map((name, index) => [name, row[index]]))) };
    },
  };
}
