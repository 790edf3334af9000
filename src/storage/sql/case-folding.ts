import type { DatabaseFeatures } from '../connection/database.js';
import { quoteName } from '../quoting.js';

// Case folding for `icontains`, shared by index and query because their expressions must match. Each function takes and
// returns SQL, and repeats its argument.

const isAscii = (text: string): string => `octet_length(${text}) = length(${text})`;

/** `lower` alone depends on what follows a letter, as with a final sigma, and `upper` alone misses a few capitals. */
const inCapitals = (text: string, { caseCollation }: DatabaseFeatures): string =>
  `upper(lower(${text} collate ${quoteName(caseCollation)})) collate "C"`;

/** Folds away differences of case and of Unicode composition. */
export function caseFolded(text: string, features: DatabaseFeatures): string {
  const capitals = inCapitals(text, features);
  // Dotted and dotless I pair up by language, so all count as one. Only ICU capitalizes ß.
  const folded = features.utf8 ? `replace(replace(normalize(${capitals}, nfc), 'İ', 'I'), 'ß', 'SS')` : capitals;
  return `(case when ${isAscii(text)} then upper(${text} collate "C") else ${folded} end)`;
}

/** True where folding merges characters, so that a substring may no longer match. Needs UTF-8. */
export const foldingJoins = (text: string, features: DatabaseFeatures): string =>
  `(not ${isAscii(text)} and (${inCapitals(text, features)}) is not nfc normalized)`;
