// This folder verifies tokens, and applies a caller's permissions to a query as filters.

import { GatewayError } from '../common/errors.js';
import {
  ALWAYS,
  allOf,
  type Expression,
  fieldValue,
  isAlways,
  type Measure,
  NEVER,
  type Predicate,
  type Relevance,
  relatedIds,
} from '../model/expression.js';
import { attributesOwner } from '../model/names.js';
import type { Field, ObjectModel, Relation } from '../model/object.js';
import { fieldsIn } from '../model/walk.js';
import type { Query, Selection } from '../query/query.js';
import type { Rights } from './rights.js';

declare const authorized: unique symbol;

/** The only thing that the planner accepts, and only `authorize` makes one. */
export type AuthorizedQuery = Query & { readonly [authorized]: true };

/** Limits every table in a query to the caller's records, and drops or refuses fields that they may not read. */
export function authorize(query: Query, rights: Rights): AuthorizedQuery {
  rights.assertMay(query.object, 'read');
  return new Authorizer(rights, query.relatedFilters).query(query) as AuthorizedQuery;
}

/** Authorizes the filter by which a write picks its records. */
export function authorizeFilter(
  filter: Predicate,
  rights: Rights,
  relatedFilters?: Query['relatedFilters'],
): Predicate {
  return new Authorizer(rights, relatedFilters).filter(filter);
}

/** Authorizes one expression. Returns undefined if it is hidden. */
export function authorizeValue(expression: Expression, rights: Rights): VisibleValue | undefined {
  try {
    // The caller did not ask for it, so a refusal here is not a denied attempt.
    return new Authorizer(rights.reportingTo(() => {})).visibleValue(expression);
  } catch (error) {
    if (error instanceof GatewayError) return undefined;
    throw error;
  }
}

interface VisibleValue {
  readonly expression: Expression;
  readonly mask?: string;
}

class Authorizer {
  constructor(
    private readonly rights: Rights,
    private readonly relatedFilters: NonNullable<Query['relatedFilters']> = [],
  ) {}

  query(query: Query): Query {
    const filter = allOf([
      this.rights.rows(query.object, 'read'),
      query.trustedFilter ?? ALWAYS,
      this.filter(query.filter),
    ]);
    if (query.kind === 'totals') {
      return {
        ...query,
        filter,
        trustedFilter: undefined,
        groupBy: query.groupBy.map(({ key, expression }) => ({ key, expression: this.expression(expression) })),
        measures: query.measures.map(({ key, measure }) => ({ key, measure: this.measure(measure) })),
      };
    }
    return {
      ...query,
      filter,
      trustedFilter: undefined,
      select: query.select.flatMap((selection) => this.selection(selection) ?? []),
      orderBy: query.orderBy.map((key) => ({ ...key, expression: this.expression(key.expression) })),
    };
  }

  private selection(selection: Selection): Selection | undefined {
    if (selection.kind === 'relation') {
      const query = this.query(selection.query);
      if (this.rights.fieldAccess(selection.relation.lookup) === 'plain') return { ...selection, query };
      return selection.relation.many ? { ...selection, query: { ...query, filter: NEVER } } : undefined;
    }
    const visible = this.visibleValue(selection.expression);
    return visible && { ...selection, ...visible };
  }

  /** Hides or masks a field, also at the end of a path. A computed value needs its inputs unmasked. */
  visibleValue(expression: Expression): VisibleValue | undefined {
    if (expression.kind === 'field') {
      const view = this.rights.fieldAccess(expression.field);
      if (view === 'hidden') return undefined;
      return { expression: this.fieldValue(expression.field), mask: view === 'plain' ? undefined : view.format };
    }
    // The ids behind a multiple lookup are that field's value.
    const isLinks = expression.kind === 'aggregate' && expression.fn === 'collect' && !expression.relation.inverse;
    if (isLinks && this.rights.fieldAccess(expression.relation.lookup) !== 'plain') return undefined;
    if (expression.kind !== 'through') return { expression: this.expression(expression) };
    const inner = this.rights.fieldAccess(expression.relation.lookup) === 'plain' && this.visibleValue(expression.of);
    if (!inner) return undefined;
    return { ...inner, expression: { ...expression, filter: this.related(expression), of: inner.expression } };
  }

  filter(filter: Predicate): Predicate {
    switch (filter.kind) {
      case 'and':
      case 'or':
        return { ...filter, parts: filter.parts.map((part) => this.filter(part)) };
      case 'not':
        return { ...filter, part: this.filter(filter.part) };
      case 'compare':
        return { ...filter, left: this.expression(filter.left), right: filter.right && this.expression(filter.right) };
      case 'some':
        return { ...filter, filter: this.related(filter) };
      case 'text':
        return { ...filter, fields: filter.fields.filter((field) => this.rights.fieldAccess(field) === 'plain') };
      case 'shared':
        return filter;
    }
  }

  private expression(expression: Expression): Expression {
    switch (expression.kind) {
      case 'field':
        this.assertPlain(expression.field);
        return this.fieldValue(expression.field);
      case 'through':
        return { ...expression, filter: this.related(expression), of: this.expression(expression.of) };
      case 'aggregate':
        return { ...this.measure(expression), filter: this.related(expression) };
      case 'call':
        return { ...expression, args: expression.args.map((argument) => this.expression(argument)) };
      case 'test':
        return { ...expression, filter: this.filter(expression.filter) };
      case 'bucket':
        return { ...expression, of: this.expression(expression.of) };
      case 'relevance':
        return this.relevance(expression);
      case 'similarity':
        for (const field of fieldsIn(expression)) this.assertPlain(field);
        return expression;
      case 'fusion': {
        const words = this.relevance(expression.words);
        return this.isPlain(expression.near) ? { ...expression, words } : words;
      }
      case 'literal':
      case 'dynamic':
      case 'position':
        return expression;
    }
  }

  private isPlain(expression: Expression): boolean {
    return fieldsIn(expression).every((field) => this.rights.fieldAccess(field) === 'plain');
  }

  private relevance(relevance: Relevance): Relevance {
    const readable = relevance.of.filter((value) => this.isPlain(value));
    return { ...relevance, of: readable.map((value) => this.expression(value)) };
  }

  private measure<T extends Measure>(measure: T): T {
    return { ...measure, of: measure.of && this.expression(measure.of) };
  }

  private related({ relation, filter }: { relation: Relation; filter: Predicate }): Predicate {
    this.assertPlain(relation.lookup);
    return allOf([this.readable(relation.target), this.filter(filter)]);
  }

  private readable(target: ObjectModel): Predicate {
    const scope = this.relatedFilters.find(({ object }) => object === target)?.filter ?? ALWAYS;
    return allOf([this.rights.rows(target, 'read'), scope]);
  }

  /** The attributes of a link are as hidden as the record that it leads to. */
  private linkAttributes(store: Field, relation: Relation): Expression {
    const readable = this.readable(relation.target);
    if (isAlways(readable)) return fieldValue(store);
    const args = [fieldValue(store), relatedIds(relation, readable)];
    return { kind: 'field', field: store, formula: { kind: 'call', fn: 'pick', args, type: store.value } };
  }

  /** A formula reads its inputs as the caller, unless it has its own read permission. A summary covers all records. */
  private fieldValue(field: Field): Expression {
    const described = attributesOwner(field)?.relation;
    if (described) return this.linkAttributes(field, described);
    const { expression, object } = field;
    const whole = !expression || field.type === 'summary' || object.permissions?.fields.get(field)?.read;
    if (whole || this.rights.isSystem || fieldsIn(expression).length === 0) return { kind: 'field', field };
    return { kind: 'field', field, formula: this.expression(expression) };
  }

  private assertPlain(field: Field): void {
    if (this.rights.fieldAccess(field) === 'plain') return;
    const about = { object: field.object, operation: 'read', field };
    throw this.rights.refusal(`filter, sort, group or aggregate by "${field.ref}"`, about, false);
  }
}
