import { GatewayError } from '../../common/errors.js';
import type { Data } from '../../common/values.js';
import type { Caller } from '../../model/caller.js';
import type { Literal, Operand } from '../../model/expression.js';
import { resolveDynamic } from '../../query/dynamic.js';
import { encodeValue, sqlTypeOf } from '../codecs.js';
import type { DatabaseFeatures } from '../connection/database.js';
import { is, PgDialect, Placeholder, type SQL, sql } from '../drizzle.js';

/** What differs between two runs of one statement. */
export interface Bindings {
  /** The query's literals, in the order of its shape. */
  readonly literals: readonly Literal[];
  readonly caller: Caller;
  readonly runState?: Data;
  readonly now: Date;
  /** Parameters that the statement's runner supplies as PostgreSQL text, such as the keys of a batch. */
  readonly inputs: readonly (string | null)[];
}

export interface Statement {
  readonly text: string;
  /** Its best plan depends on its values, so it is not to be prepared. */
  readonly plannedForValues?: boolean;
  bind(bindings: Bindings): (string | null)[];
}

type Binder = (bindings: Bindings) => string | null;

const dialect = new PgDialect();

/** PostgreSQL counts a statement's parameters in 16 bits, and the driver stops short of the last. */
const MAX_PARAMETERS = 65_533;

function assertFits(parameters: readonly unknown[]): void {
  if (parameters.length <= MAX_PARAMETERS) return;
  throw new GatewayError('LIMIT_EXCEEDED', 'The query has too many conditions; put many values in one "in" list.');
}

/** Collects the parameters and table aliases of one statement while its SQL is put together. */
export class StatementBuilder {
  private readonly binders: Binder[] = [];
  private readonly slots: ReadonlyMap<Literal, number>;
  private readonly tables = new Map<object, { name: SQL; query: SQL }>();
  private aliases = 0;
  private plannedForValues = false;

  /** `literals` vary from run to run; any other is fixed. With `bindings`, the SQL gets values and not placeholders. */
  constructor(
    readonly features: DatabaseFeatures,
    literals: readonly Literal[] = [],
    private readonly bindings?: Bindings,
  ) {
    // Checked early, since building that much SQL takes seconds.
    assertFits(literals);
    this.slots = new Map(literals.map((literal, slot) => [literal, slot]));
  }

  alias(): string {
    return `t${this.aliases++}`;
  }

  planForValues(): void {
    this.plannedForValues = true;
  }

  /** Returns the name of a materialized CTE, which is added once for each `key`. */
  shared(key: object, build: () => SQL): SQL {
    const table = this.tables.get(key) ?? { name: sql`${sql.identifier(this.alias())}`, query: build() };
    this.tables.set(key, table);
    return table.name;
  }

  /** `adapt` changes a value that is not null before it is sent. */
  operand(operand: Operand, adapt?: (value: unknown) => unknown): SQL {
    const { type } = operand;
    const valueIn = this.source(operand);
    return this.parameter(sqlTypeOf(type), (bindings) => {
      const value = valueIn(bindings);
      return encodeValue(type, adapt && value !== null ? adapt(value) : value);
    });
  }

  private source(operand: Operand): (bindings: Bindings) => unknown {
    if (operand.kind === 'dynamic')
      return ({ caller, now, runState }) => resolveDynamic(operand, caller, now, runState);
    const slot = this.slots.get(operand);
    return slot === undefined ? () => operand.value : ({ literals }) => literals[slot]?.value ?? null;
  }

  input(index: number, sqlType: string): SQL {
    return this.parameter(sqlType, ({ inputs }) => inputs[index] ?? null);
  }

  parameter(sqlType: string, binder: Binder): SQL {
    const value = this.bindings ? binder(this.bindings) : sql.placeholder(String(this.binders.push(binder) - 1));
    return sql`${value}::${sql.raw(sqlType)}`;
  }

  finish(query: SQL): Statement {
    const tables = Array.from(this.tables.values(), (table) => sql`${table.name} as materialized (${table.query})`);
    const whole = tables.length > 0 ? sql`with ${sql.join(tables, sql`, `)} ${query}` : query;
    const { sql: text, params } = dialect.sqlToQuery(whole);
    assertFits(params);
    const binders = params.map((param): Binder => {
      const binder = is(param, Placeholder) ? this.binders[Number(param.name)] : undefined;
      return binder ?? (() => (param === null ? null : String(param)));
    });
    const { plannedForValues } = this;
    return { text, plannedForValues, bind: (bindings) => binders.map((binder) => binder(bindings)) };
  }
}

/** A number that is part of the statement's shape. The planner needs to see a limit to choose a good plan once. */
export function inlineInteger(value: number): SQL {
  if (!Number.isSafeInteger(value)) throw new Error(`${value} is not an integer.`);
  return sql.raw(String(value));
}
