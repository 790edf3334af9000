// This folder is the only one that writes SQL. This file plans a query as one statement per level, built in `sql/`.

import type { AuthorizedQuery } from '../access/authorize.js';
import { applyMask } from '../access/masks.js';
import type { Limits } from '../common/limits.js';
import { type Literal, typeOf, typeOfMeasure } from '../model/expression.js';
import type { Relation } from '../model/object.js';
import { countQuery } from '../query/builders.js';
import { assertCursorsFit, cursorType, orderingHash, totalOrder } from '../query/paging.js';
import type { Query, RecordsQuery, Selection, TotalsQuery } from '../query/query.js';
import { decoderOf } from './codecs.js';
import type { DatabaseFeatures } from './connection/database.js';
import { type SQL, sql } from './drizzle.js';
import { rankedBy } from './search/scores.js';
import { type CombinedStatement, Combiner, type ParentColumn, type Part } from './sql/combined.js';
import { filterSql, valueSql } from './sql/expressions.js';
import { column, type FromClause, fromKey, fromRelation, fromTable, type TableRef } from './sql/from.js';
import { pickRecords, selectAnyBehind, selectTotals } from './sql/select.js';
import { inlineInteger, type Statement, StatementBuilder } from './sql/statement.js';
import { commaList } from './sql/tables.js';
import { idListType } from './sql/writes.js';

export interface Cell {
  readonly column: number;
  readonly decode: (text: string) => unknown;
}

/** How one entry of a record is made from a row. */
export type PlanEntry = ({ readonly kind: 'value'; readonly key: string } & Cell) | JoinedEntry | BatchedEntry;

/** A to-one relation, read in its parent's statement. `column` says whether there is a record. */
export interface JoinedEntry {
  readonly kind: 'joined';
  readonly key: string;
  readonly column: number;
  readonly repeats: number;
  readonly entries: readonly PlanEntry[];
}

/** A to-many relation, read for all parents at once. `column` holds the parent's id. */
export interface BatchedEntry {
  readonly kind: 'batched';
  readonly key: string;
  readonly column: number;
  readonly repeats: number;
  readonly plan: QueryPlan;
}

/**
 * The statements for one level of a query. Those of a batched level take the parents' ids as their one input, and
 * the first column of each row says which parent it belongs to: its position from 1 or, in a combined plan, its id.
 */
export interface QueryPlan {
  readonly rows: Statement;
  readonly entries: readonly PlanEntry[];
  /** Totals without groups: one record, not a list. */
  readonly single: boolean;
  readonly page?: PagePlan;
  /** The most statements that this level and those below it send. */
  readonly statements: number;
}

/** `rows` reads one record more than `size`, to see whether the page is the last. */
export interface PagePlan {
  readonly size: number;
  readonly backward: boolean;
  readonly ordering: string;
  readonly sortCells: readonly Cell[];
  readonly total?: Statement;
  /** Tells whether any record lies on the other side of the cursor. */
  readonly behind?: Statement;
}

export interface PlanOptions {
  readonly features: DatabaseFeatures;
  readonly limits: Limits;
  /** The query's literals, collected before authorization. */
  readonly literals: readonly Literal[];
}

/** Plans a query as one select for the root and one for each to-many relation, plus any that paging needs. */
export function planQuery(query: AuthorizedQuery, options: PlanOptions): QueryPlan {
  return new LevelPlanner(options, query).plan();
}

export interface CombinedPlan extends CombinedStatement {
  readonly plan: QueryPlan;
}

/** Plans a query as a single statement. Returns undefined if that would have too many columns. */
export function planCombined(query: AuthorizedQuery, options: PlanOptions): CombinedPlan | undefined {
  const combiner = new Combiner(new StatementBuilder(options.features, options.literals));
  const plan = new LevelPlanner({ ...options, combiner }, query).plan();
  const combined = combiner.finish();
  return combined && { ...combined, plan };
}

class LevelPlanner {
  private readonly columns: SQL[] = [];
  private readonly joins: SQL[] = [];
  private statementsBelow = 0;
  /** In a combined plan: the part that is being written. */
  private part?: Part;

  constructor(
    private readonly options: PlanOptions & { readonly combiner?: Combiner },
    private readonly query: Query,
    private readonly via?: Relation,
    private readonly parents?: ParentColumn,
  ) {}

  plan(): QueryPlan {
    return this.query.kind === 'totals' ? this.totals(this.query) : this.records(this.query);
  }

  /** One row more than a response may hold, so that too large a result is noticed without reading all of it. */
  private get maxRows(): number {
    return this.options.limits.response_records + 1;
  }

  private get firstColumn(): number {
    return this.via ? 1 : 0;
  }

  /** A level under a relation is the same select, run for each parent by a lateral join. Limits count per parent. */
  private statement(select: (clause: FromClause) => SQL, countColumns = (): number => 1): Statement {
    const { features, literals, combiner } = this.options;
    const builder = combiner?.builder ?? new StatementBuilder(features, literals);
    const part = combiner?.newPart();
    this.part = part;
    const whole = this.via ? this.forEachParent(builder, this.via, select) : this.atRoot(builder, select);
    if (!part) return builder.finish(whole);
    return Object.assign(part, { select: whole, width: this.firstColumn + Math.max(countColumns(), 1) });
  }

  private atRoot(builder: StatementBuilder, select: (clause: FromClause) => SQL): SQL {
    const clause = fromTable(builder, this.query.object);
    return select({ ...clause, table: { ...clause.table, ranked: rankedBy(this.query.filter) } });
  }

  private forEachParent(builder: StatementBuilder, via: Relation, select: (clause: FromClause) => SQL): SQL {
    const type = idListType(via.from);
    const parentIds = this.parents && this.options.combiner?.idsIn(this.parents, type);
    const level = select(fromKey(builder, via, sql`parent.id`));
    // Doubled, since each parent's page reads one extra record.
    return sql`select parent.${sql.raw(parentIds ? 'id' : 'n')}, level.* from unnest(${parentIds ?? builder.input(0, type)}) with ordinality parent(id, n) cross join lateral (${level}) level limit ${inlineInteger(2 * this.maxRows)}`;
  }

  private totals(query: TotalsQuery): QueryPlan {
    const entries = [
      ...query.groupBy.map(({ key, expression }) => ({ key, decode: decoderOf(typeOf(expression)) })),
      ...query.measures.map(({ key, measure }) => ({ key, decode: decoderOf(typeOfMeasure(measure)) })),
    ].map(({ key, decode }, index): PlanEntry => ({ kind: 'value', key, column: this.firstColumn + index, decode }));
    const limit = Math.min(query.limit ?? Infinity, this.maxRows);
    const select = (clause: FromClause): SQL => selectTotals(clause, query, limit);
    const rows = this.statement(select, () => entries.length);
    return { rows, entries, single: query.groupBy.length === 0, statements: 1 };
  }

  private records(query: RecordsQuery): QueryPlan {
    const { object, filter, page } = query;
    const order = totalOrder(object, query.orderBy, this.via);
    const hash = page ? orderingHash(order) : '';
    if (page) assertCursorsFit(page, hash);
    const size = Math.min(query.limit ?? Infinity, this.maxRows);
    let entries: PlanEntry[] = [];
    let sortCells: Cell[] = [];
    const select = (clause: FromClause): SQL => {
      const picked = pickRecords(clause, query, order, page ? size + 1 : size);
      entries = query.select.map((selection) => this.entry(clause.table, selection));
      if (page) {
        const decoders = order.map((key) => decoderOf(cursorType(key)));
        sortCells = picked.sortValues.map((value, index) => ({
          column: this.addColumn(value),
          decode: decoders[index] ?? String,
        }));
      }
      const columns = this.columns.length ? commaList(this.columns) : sql`true`;
      return sql`select ${columns} from ${picked.from}${sql.join(this.joins)} order by ${picked.orderBy}`;
    };
    const rows = this.statement(select, () => this.columns.length);
    if (!page) return { rows, entries, single: false, statements: 1 + this.statementsBelow };
    const looksBehind = page.lookBehind && (page.backward ? page.before : page.after);
    const total = page.total
      ? this.statement((clause) => selectTotals(clause, countQuery(object, filter), 1))
      : undefined;
    const behind = looksBehind ? this.statement((clause) => selectAnyBehind(clause, filter, order, page)) : undefined;
    const paging = { size, backward: page.backward, ordering: hash, sortCells, total, behind };
    const statements = [rows, total, behind].filter(Boolean).length + this.statementsBelow;
    return { rows, entries, single: false, page: paging, statements };
  }

  private addColumn(value: SQL): number {
    return this.firstColumn + this.columns.push(value) - 1;
  }

  private entry(table: TableRef, selection: Selection): PlanEntry {
    const { key } = selection;
    if (selection.kind === 'value') {
      const { expression, mask } = selection;
      const plain = decoderOf(typeOf(expression));
      const decode = mask === undefined ? plain : (text: string) => applyMask(mask, plain(text));
      return { kind: 'value', key, column: this.addColumn(valueSql(table, expression)), decode };
    }
    const { relation, query, repeats = 1 } = selection;
    if (relation.many || query.kind === 'totals') {
      const id = this.addColumn(column(table, table.object.id));
      const plan = new LevelPlanner(this.options, query, relation, this.part && { part: this.part, column: id }).plan();
      this.statementsBelow += plan.statements;
      return { kind: 'batched', key, column: id, repeats, plan };
    }
    const target = fromRelation(table, relation);
    this.joins.push(sql` left join ${target.from} on ${target.where} and ${filterSql(target.table, query.filter)}`);
    const exists = this.addColumn(sql`${column(target.table, relation.target.id)} is not null`);
    const entries = query.select.map((inner) => this.entry(target.table, inner));
    return { kind: 'joined', key, column: exists, repeats, entries };
  }
}
