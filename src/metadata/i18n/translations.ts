/** The path of a text in a definition, such as `['order', 'fields', 'status', 'label']`. */
export type TextPath = readonly string[];

export interface Language {
  /** As its folder spells it. */
  readonly tag: string;
  /** By `textKey`. */
  readonly texts: Map<string, string>;
}

/** By `languageKey`. */
export type Translations = ReadonlyMap<string, Language>;

export interface Translator {
  /** The tag of the language that was chosen. */
  readonly language: string;
  /** Undefined where the source text applies. */
  text(path: TextPath): string | undefined;
}

/** Under this key, a file translates the texts of views, reports, forms, pages, menus and apps, each by its source text. */
export const UI_TEXTS = '$ui';

export const textKey = (path: TextPath): string => JSON.stringify(path);
export const languageKey = (tag: string): string => tag.toLowerCase().replaceAll('_', '-');

const MAX_SUBTAGS = 8;

/** `zh-hans-cn`, `zh-hans`, `zh`. */
function fallbackTags(key: string): string[] {
  const subtags = key.split('-', MAX_SUBTAGS);
  return subtags.map((_, dropped) => subtags.slice(0, subtags.length - dropped).join('-'));
}

/**
 * Picks the first requested language that the app has, counting that of its source files. A missing text comes from a
 * wider tag and then from the source, never from the next requested language.
 */
export function translatorFor(translations: Translations, source: string, wanted: readonly string[]): Translator {
  const chainOf = (key: string): Language[] => fallbackTags(key).flatMap((wider) => translations.get(wider) ?? []);
  const using = (chain: readonly Language[]): Translator => ({
    language: chain[0]?.tag ?? source,
    text: (path) => chain.map(({ texts }) => texts.get(textKey(path))).find((text) => text !== undefined),
  });
  const sourceKeys = fallbackTags(languageKey(source));
  for (const key of wanted.map(languageKey)) {
    const chain = chainOf(key);
    if (chain.length > 0) return using(chain);
    if (fallbackTags(key).some((wider) => sourceKeys.includes(wider))) break;
    const regional = [...translations.keys()].find((known) => known.startsWith(`${key}-`));
    if (regional) return using(chainOf(regional));
  }
  return using(chainOf(languageKey(source)));
}
