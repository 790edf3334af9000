import type { Row } from '../connection/database.js';
import { type SQL, sql } from '../drizzle.js';
import type { Statement, StatementBuilder } from './statement.js';
import { commaList } from './tables.js';

// In a write's transaction each statement has its own snapshot, so the statements of a read are sent as one. Each is a
// common table expression that takes its parents' ids from the one above.

/** PostgreSQL allows 1,664 columns in a result. */
const MAX_COLUMNS = 1600;

/** Where a level finds its parents' ids. */
export interface ParentColumn {
  readonly part: Part;
  readonly column: number;
}

/** A plan's placeholder for one of the combined statements. */
export class Part implements Statement {
  readonly text = '';
  select?: SQL;
  width = 0;

  constructor(readonly name: string) {}

  bind(): never {
    throw new Error('A part of a combined statement does not run by itself.');
  }
}

export interface CombinedStatement {
  readonly statement: Statement;
  /** Splits the rows by part. Below the root, the first column holds the parent's id. */
  split(rows: readonly Row[]): Map<Statement, Row[]>;
}

export class Combiner {
  readonly #parts: Part[] = [];

  constructor(readonly builder: StatementBuilder) {}

  /** Call it for a level before those below it. */
  newPart(): Part {
    const part = new Part(`part${this.#parts.length}`);
    this.#parts.push(part);
    return part;
  }

  idsIn({ part, column }: ParentColumn, listType: string): SQL {
    return sql.raw(`array(select distinct c${column} from ${part.name} where c${column} is not null)::${listType}`);
  }

  /** Undefined when the parts together have too many columns. */
  finish(): CombinedStatement | undefined {
    const parts = this.#parts;
    if (parts.reduce((sum, { width }) => sum + width + 1, 0) > MAX_COLUMNS) return undefined;
    const tables = parts.map(({ name, width, select }) => {
      const columns = Array.from({ length: width }, (_, index) => `c${index}`).join(', ');
      return sql`${sql.raw(`${name}(n, ${columns})`)} as materialized (select row_number() over (), * from (${select}) given)`;
    });
    // Each row then fills the columns of one part, and every value keeps its own type.
    const sideBySide = parts.map(({ name }, index) => (index > 0 ? `full join ${name} on false` : name)).join(' ');
    const whole = sql`select * from (with ${commaList(tables)} select * from ${sql.raw(sideBySide)}) parts`;
    return { statement: this.builder.finish(whole), split: (rows) => splitRows(parts, rows) };
  }
}

function splitRows(parts: readonly Part[], rows: readonly Row[]): Map<Statement, Row[]> {
  const split = new Map<Statement, Row[]>();
  let start = 0;
  for (const part of parts) {
    const own: Row[] = [];
    for (const row of rows) {
      if (row[start] !== null) own[Number(row[start]) - 1] = row.slice(start + 1, start + 1 + part.width);
    }
    start += part.width + 1;
    split.set(part, own);
  }
  return split;
}
