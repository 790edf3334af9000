// Finds the texts that make a request fail, so that they do not hold up the others.

import { messageOf } from '../common/errors.js';

/** The provider rejects the input, so a retry would not help. */
const REFUSALS: readonly unknown[] = [400, 413, 422];
/** A text may cause these, and so may an outage. A bad vector or a dropped connection has no status. */
const FAILURES: readonly unknown[] = [500, 502, undefined];
/** If the provider fails on this text too, it is down or misconfigured, and no record is to blame. */
const PROBE = ['test'];

/** Replaces the vector of a text that the provider cannot embed. */
export class BadText extends Error {
  /** True if the provider rejected the text, and false if it only kept failing. */
  readonly refused: boolean;

  constructor(error: unknown) {
    super(messageOf(error));
    this.refused = REFUSALS.includes(httpStatusOf(error));
  }
}

/** The provider did not answer in time, or the gateway stopped waiting. Neither says anything about a text. */
export class NoAnswer extends Error {}

export const httpStatusOf = (error: unknown): unknown => Reflect.get(Object(error), 'status');

export type Embedded = number[] | BadText;

type Call = (texts: string[]) => Promise<number[][]>;

/** Bisects a failing request down to its bad texts. Rejects if the provider itself is failing. */
export async function bisect(call: Call, texts: string[]): Promise<Embedded[]> {
  const attempt = (some: string[]): Promise<number[][] | BadText> =>
    call(some).catch((error: unknown) => {
      if (error instanceof NoAnswer || ![...REFUSALS, ...FAILURES].includes(httpStatusOf(error))) throw error;
      return new BadText(error);
    });

  /** Retries a text twice, with a probe after each failure. The text is bad only if it fails while probes succeed. */
  const confirm = async (text: string[]): Promise<Embedded[]> => {
    const second = await attempt(text);
    if (!(second instanceof BadText)) return second;
    await call(PROBE);
    const third = await attempt(text);
    if (!(third instanceof BadText)) return third;
    await call(PROBE);
    return [third];
  };

  const search = async (some: string[]): Promise<Embedded[]> => {
    const result = await attempt(some);
    if (!(result instanceof BadText)) return result;
    if (some === texts) await call(PROBE);
    if (some.length === 1) return result.refused ? [result] : confirm(some);
    const half = Math.ceil(some.length / 2);
    return [...(await search(some.slice(0, half))), ...(await search(some.slice(half)))];
  };
  return search(texts);
}
