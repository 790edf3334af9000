import type { Field, ObjectModel } from '../../model/object.js';
import { searchedFields } from '../../model/search.js';
import type { DatabaseFeatures } from '../connection/database.js';
import { quoteName, quoteText } from '../quoting.js';

// How text becomes words. Index and query share this, because their expressions must match.

/** A `tsvector` holds a megabyte at most, and a write must not fail for it. */
const CHARACTERS_SEARCHED = 100_000;

// These classes mean the same in JavaScript and in PostgreSQL.
const ASCII_MARKS = '\\u0001-\\u002f\\u003a-\\u0040\\u005b-\\u0060\\u007b-\\u007f';
const OTHER_MARKS =
  '\\u0080-\\u00bf\\u00d7\\u00f7\\u060c\\u061b\\u061f\\u0964\\u0965\\u2000-\\u2bff\\u3000-\\u3004\\u3008-\\u303f\\u30fb';
/** Thai, Lao, Myanmar, Khmer, Chinese, Japanese and Korean: each character is a word, and a word is a phrase. */
const UNSPACED =
  '\\u0e00-\\u0eff\\u1000-\\u109f\\u1780-\\u17ff\\u3005-\\u3007\\u3040-\\u30ff\\u3400-\\u9fff\\uac00-\\ud7af';

const MARKS = new RegExp(`[${ASCII_MARKS}${OTHER_MARKS}]+`, 'g');
const UNSPACED_CHARACTER = new RegExp(`[${UNSPACED}]`, 'g');

/** The SQL before and after a text. */
export type Wrapper = readonly [before: string, after: string];

const nest = (...inmostFirst: readonly Wrapper[]): Wrapper =>
  inmostFirst.reduce(([before, after], outer) => [outer[0] + before, after + outer[1]], ['', '']);

const replacing = (pattern: string, by: string): Wrapper => [
  'regexp_replace(',
  `, ${quoteText(pattern)}, ${quoteText(by)}, 'g')`,
];

/** Lowers case and strips accents, without an extension. */
export function foldText({ caseCollation, utf8 }: DatabaseFeatures): Wrapper {
  const lower: Wrapper = ['lower((', `) collate ${quoteName(caseCollation)})`];
  if (!utf8) return lower;
  return nest(
    ['normalize(', ', nfkd)'],
    lower,
    // Elsewhere, as in Cyrillic and kana, a mark makes another letter.
    replacing('([a-z\\u00df-\\u03ff])[\\u0300-\\u036f]+', '\\1'),
    ['normalize(', ', nfc)'],
    ['translate(', ", 'øłđðħıςё', 'olddhiσе')"],
    ...Object.entries({ ß: 'ss', æ: 'ae', œ: 'oe' }).map(
      ([from, to]): Wrapper => ['replace(', `, '${from}', '${to}')`],
    ),
  );
}

/** Folded words between spaces, so that PostgreSQL's parser sees no addresses, paths or signed numbers. */
export function splitWords(features: DatabaseFeatures): Wrapper {
  if (!features.utf8) return nest(foldText(features), replacing(`[${ASCII_MARKS}]+`, ' '));
  const punctuation = replacing(`[${ASCII_MARKS}${OTHER_MARKS}]+`, ' ');
  return nest(foldText(features), punctuation, replacing(`[${UNSPACED}]`, ' \\& '));
}

/** The searched part of a value as text, never null. */
export function searchedPart(field: Field | undefined): Wrapper {
  const part: Wrapper = ['left(coalesce((', `)::text, ''), ${CHARACTERS_SEARCHED})`];
  return field?.type === 'html' ? nest(part, replacing('<[^<>]*>|&#?[a-zA-Z0-9]+;', ' ')) : part;
}

export const configuration = (language: string): string => `${quoteText(`pg_catalog.${language}`)}::regconfig`;

/** Omits kinds whose text depends on session settings, which an index cannot use. */
export function indexedFields(object: ObjectModel): Field[] {
  const fits = ({ column, value }: Field): boolean =>
    column !== null && !value.list && ['text', 'id', 'number', 'decimal', 'json'].includes(value.kind);
  return object.managed ? searchedFields(object).filter(fits) : [];
}

/** The stems and the plain words of all indexed fields. `prefix` qualifies their columns. */
export function indexedWords(object: ObjectModel, features: DatabaseFeatures, prefix = ''): string {
  const parts = indexedFields(object).map((field) => searchedPart(field).join(prefix + quoteName(`${field.column}`)));
  const text = splitWords(features).join(parts.join(" || ' ' || "));
  const languages = new Set([object.searchLanguage, 'simple']);
  return `(${Array.from(languages, (language) => `to_tsvector(${configuration(language)}, ${text})`).join(' || ')})`;
}

/** A word or a phrase of a search. */
export interface SearchTerm {
  readonly excluded: boolean;
  readonly prefix: boolean;
  /** In the syntax of `to_tsquery`. */
  readonly tsquery: string;
}

const TERM = /([+-]?)(?:["“”„]([^"“”„]*)["“”„]?|([^\s"“”„]+))/g;

/** Parses any text. All but words, quotes, a leading `-` and a trailing `*` is a separator. */
export function termsOf(text: string): SearchTerm[] {
  return [...text.normalize('NFKC').matchAll(TERM)].flatMap(([, sign, phrase, word]) => {
    const written = phrase ?? word ?? '';
    const words = written.replace(MARKS, ' ').replace(UNSPACED_CHARACTER, ' $& ').split(/\s+/).filter(Boolean);
    if (words.length === 0) return [];
    const prefix = written.endsWith('*');
    const tsquery = `(${words.map((one) => `'${one}'`).join(' <-> ')}${prefix ? ':*' : ''})`;
    return [{ excluded: sign === '-', prefix, tsquery }];
  });
}
