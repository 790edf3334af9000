// Finds the texts that make a request fail, so that they do not hold up the others.

import { messageOf } from '../common/errors.js';

/** The provider does not like what it was sent, so sending it again would not help. */
const REFUSALS: readonly unknown[] = [400, 413, 422];
/** A text may cause these, and so may an outage. A bad vector or a dropped connection has no status. */
const FAILURES: readonly unknown[] = [500, 502, undefined];
/** A provider that fails on this too is down or set up wrongly, and no record is to blame. */
const PROBE = ['test'];

/** Stands in place of the vector of a text that the provider cannot embed. */
export class BadText extends Error {
  /** Whether the provider said that the text is at fault. Otherwise it only failed each time. */
  readonly refused: boolean;

  constructor(error: unknown) {
    super(messageOf(error));
    this.refused = REFUSALS.includes(statusOf(error));
  }
}

/** The provider did not answer in time, or the gateway stopped waiting. Neither says anything about a text. */
export class NoAnswer extends Error {}

export const statusOf = (error: unknown): unknown => Reflect.get(Object(error), 'status');

type Call = (texts: string[]) => Promise<number[][]>;

/** Halves a failing request until its bad texts stand alone. Rejects when the provider itself is at fault. */
export async function isolating(call: Call, texts: string[]): Promise<(number[] | BadText)[]> {
  const attempt = (some: string[]): Promise<number[][] | BadText> =>
    call(some).catch((error: unknown) => {
      if (error instanceof NoAnswer || ![...REFUSALS, ...FAILURES].includes(statusOf(error))) throw error;
      return new BadText(error);
    });

  /** Twice in a row and once between two probes, which a passing fault or one bad server of two does not match. */
  const confirm = async (text: string[]): Promise<(number[] | BadText)[]> => {
    const second = await attempt(text);
    if (!(second instanceof BadText)) return second;
    await call(PROBE);
    const third = await attempt(text);
    if (!(third instanceof BadText)) return third;
    await call(PROBE);
    return [third];
  };

  const search = async (some: string[]): Promise<(number[] | BadText)[]> => {
    const result = await attempt(some);
    if (!(result instanceof BadText)) return result;
    if (some === texts) await call(PROBE);
    if (some.length === 1) return result.refused ? [result] : confirm(some);
    const half = Math.ceil(some.length / 2);
    return [...(await search(some.slice(0, half))), ...(await search(some.slice(half)))];
  };
  return search(texts);
}
