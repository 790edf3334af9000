import { badInput } from '../../common/errors.js';
import { isLongText } from '../../fields/text.js';
import type { Expression, Operand } from '../../model/expression.js';
import type { Field } from '../../model/object.js';
import { type SQL, sql } from '../drizzle.js';
import { quoteName } from '../quoting.js';
import type { TableRef } from '../sql/from.js';
import {
  configuration,
  foldText,
  indexedFields,
  indexedWords,
  searchedPart,
  splitWords,
  termsOf,
  type Wrapper,
} from './words.js';

/** A value to look for words in. */
export interface Searched {
  readonly expression: Expression;
  readonly value: SQL;
}

/** No search holds this word, so no phrase runs from one value into the next. */
const GAP = sql.raw(` || '-:1'::tsvector || `);
/** Divides by the logarithm of the length, and then maps to the range from 0 to 1. */
const NORMALIZATION = sql.raw('1 | 32');

const wrap = ([before, after]: Wrapper, text: SQL): SQL => sql`${sql.raw(before)}${text}${sql.raw(after)}`;

function fieldOf(expression: Expression | undefined): Field | undefined {
  if (expression?.kind === 'through' || expression?.kind === 'aggregate') return fieldOf(expression.of);
  return expression?.kind === 'field' ? expression.field : undefined;
}

/** One search of some values of a record. Its queries are constants to PostgreSQL, which works them out once. */
export class FullText {
  readonly #text: Operand;

  constructor(
    private readonly table: TableRef,
    private readonly searched: readonly Searched[],
    text: Expression,
  ) {
    if (text.kind !== 'literal' && text.kind !== 'dynamic') throw badInput('"match" takes text, not another field.');
    this.#text = text;
    table.builder.planForValues();
  }

  get matches(): SQL {
    if (this.searched.length === 0) return sql`false`;
    const exact = sql`${this.#document} @@ ${this.#query}`;
    if (!this.#isIndexed) return sql`(${exact})`;
    // The index covers hidden fields too, so it only prefilters, by a condition that every match implies.
    const { object, builder, alias } = this.table;
    const words = sql.raw(indexedWords(object, builder.features, `${quoteName(alias)}.`));
    return sql`((numnode(${this.#wanted}) = 0 or ${words} @@ ${this.#wantedJoinedBy('&')}) and ${exact})`;
  }

  /** Above 0 for a match, and 0 otherwise. */
  get relevance(): SQL {
    if (this.searched.length === 0) return sql`0::numeric`;
    const rank = sql`greatest(ts_rank(words, ${this.#wantedJoinedBy('|')}, ${NORMALIZATION})::numeric, 0.000001)`;
    const document = sql`(select ${this.#document} offset 0) document(words)`;
    return sql`(select case when words @@ ${this.#query} then ${rank} else 0 end from ${document})`;
  }

  get #isIndexed(): boolean {
    const indexed = this.table.unsaved ? [] : indexedFields(this.table.object);
    return this.searched.every(({ expression }) => expression.kind === 'field' && indexed.includes(expression.field));
  }

  #terms(language: string, excluded: boolean, prefix: boolean): SQL {
    const { builder } = this.table;
    const terms = builder.operand(this.#text, (text) =>
      termsOf(String(text))
        .filter((term) => term.excluded === excluded && term.prefix === prefix)
        .map((term) => (excluded ? `!${term.tsquery}` : term.tsquery))
        .join(' & '),
    );
    return sql`to_tsquery(${sql.raw(configuration(language))}, ${wrap(foldText(builder.features), terms)})`;
  }

  get #stems(): SQL {
    return this.#terms(this.table.object.searchLanguage, false, false);
  }

  /** Prefixes match unstemmed words, as they may be longer than a stem. So does a query of only stop words. */
  get #wanted(): SQL {
    const words = sql`case when numnode(${this.#stems}) > 0 then ${this.#stems} else ${this.#terms('simple', false, false)} end`;
    return sql`(${words} && ${this.#terms('simple', false, true)})`;
  }

  #wantedJoinedBy(operator: '&' | '|'): SQL {
    return sql`regexp_replace(${this.#wanted}::text, '<[-0-9]+>|&', ${sql.raw(`'${operator}'`)}, 'g')::tsquery`;
  }

  get #query(): SQL {
    const unwanted = [this.#terms(this.table.object.searchLanguage, true, false), this.#terms('simple', true, true)];
    return sql`(${sql.join([this.#wanted, ...unwanted], sql` && `)})`;
  }

  #words(language: string): SQL {
    const parts = this.searched.map(({ expression, value }) => {
      const field = fieldOf(expression);
      const text = wrap(splitWords(this.table.builder.features), wrap(searchedPart(field), value));
      const weight = expression.kind === 'field' && !(field && isLongText(field)) ? `'A'` : `'B'`;
      return sql`setweight(to_tsvector(${sql.raw(configuration(language))}, ${text}), ${sql.raw(weight)})`;
    });
    return sql.join(parts, GAP);
  }

  get #document(): SQL {
    const { searchLanguage } = this.table.object;
    const stems = this.#words(searchLanguage);
    if (searchLanguage === 'simple') return sql`(${stems})`;
    const prefixes = sql`${this.#terms('simple', false, true)} && ${this.#terms('simple', true, true)}`;
    const stemsSuffice = sql`numnode(${this.#stems}) > 0 and numnode(${prefixes}) = 0`;
    return sql`(${stems}${GAP}case when ${stemsSuffice} then ''::tsvector else ${this.#words('simple')} end)`;
  }
}
