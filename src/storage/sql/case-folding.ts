import type { DatabaseFeatures } from '../connection/database.js';
import { quoteName } from '../quoting.js';

// How `icontains` ignores case. An index serves only a query that spells this the same way, so both take it from
// here. Each function takes and gives SQL, and repeats its argument.

const isAscii = (text: string): string => `octet_length(${text}) = length(${text})`;

/** `lower` alone depends on what follows a letter, as with a final sigma, and `upper` alone misses a few capitals. */
const inCapitals = (text: string, { caseCollation }: DatabaseFeatures): string =>
  `upper(lower(${text} collate ${quoteName(caseCollation)})) collate "C"`;

/** The same for texts that differ in case, or in whether an accent is a character of its own. */
export function caseFolded(text: string, features: DatabaseFeatures): string {
  const capitals = inCapitals(text, features);
  // Which I is the capital of which depends on the language, so they all count as one. Only ICU capitalizes ß.
  const folded = features.utf8 ? `replace(replace(normalize(${capitals}, nfc), 'İ', 'I'), 'ß', 'SS')` : capitals;
  return `(case when ${isAscii(text)} then upper(${text} collate "C") else ${folded} end)`;
}

/** Holds where folding joins characters, so that a part of the text may no longer be found in it. Needs UTF-8. */
export const foldingJoins = (text: string, features: DatabaseFeatures): string =>
  `(not ${isAscii(text)} and (${inCapitals(text, features)}) is not nfc normalized)`;
