const FALLBACK_LANGUAGES = ['en', 'zh-cn'];

const baseOf = (tag: string): string => tag.replace(/-.*/, '');

/** Picks the entry for the most preferred language, or a variant of it. `byLanguage` has lower-case tags. */
export function pickTranslation<T>(byLanguage: ReadonlyMap<string, T>, languages: readonly string[]): T | undefined {
  for (const wanted of [...languages.map((tag) => tag.toLowerCase()), ...FALLBACK_LANGUAGES]) {
    const found =
      byLanguage.get(wanted) ??
      byLanguage.get(baseOf(wanted)) ??
      [...byLanguage].find(([tag]) => baseOf(tag) === baseOf(wanted))?.[1];
    if (found !== undefined) return found;
  }
  return [...byLanguage.values()][0];
}
