import { distance } from 'fastest-levenshtein';

const MAX_NAME_LENGTH = 200;

const sortedLetters = (text: string): string => [...text].sort().join('');

/** Two swapped letters are the likeliest slip, so they count for less than one wrong letter. */
function editsBetween(typed: string, candidate: string): number {
  const edits = distance(typed, candidate);
  return edits === 2 && sortedLetters(typed) === sortedLetters(candidate) ? 0.5 : edits;
}

/** The candidate that `name` was most likely meant to be, if any is close. */
export function nearest(name: string, candidates: Iterable<string>): string | undefined {
  if (name.length > MAX_NAME_LENGTH) return undefined;
  const typed = name.toLowerCase();
  let best: string | undefined;
  // Part of a short name must match, or every other short name would count as close.
  let bestDistance = Math.min(Math.max(2, Math.floor(name.length * 0.4)) + 1, name.length);
  for (const candidate of candidates) {
    const edits = editsBetween(typed, candidate.toLowerCase());
    if (edits < bestDistance) [best, bestDistance] = [candidate, edits];
  }
  return best;
}

/** A sentence to append to a message, with its leading space, or nothing. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  const match = nearest(name, candidates);
  return match === undefined ? '' : ` Did you mean "${match}"?`;
}
