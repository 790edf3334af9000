// Time zones by `Intl`. Instants are epoch milliseconds, and a wall time is an instant plus its zone's offset.

export const DAY_MS = 86_400_000;

const OFFSET = /GMT([+−-])(\d\d):(\d\d)(?::(\d\d))?/;

const formats = new Map<string | undefined, Intl.DateTimeFormat>();

/** How far the zone's clocks are ahead of UTC: without a zone, the machine's. Throws a `RangeError` for an unknown zone. */
export function offsetAt(instant: number, timeZone: string | undefined): number {
  const format = formats.get(timeZone) ?? new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' });
  formats.set(timeZone, format);
  const [, sign = '+', hours = 0, minutes = 0, seconds = 0] = OFFSET.exec(format.format(instant)) ?? [];
  return (sign === '+' ? 1000 : -1000) * ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds));
}

/** When the zone's clocks show a wall time: never if they skip it, and twice if they go back over it. */
export function instantsAt(wall: number, timeZone: string | undefined): number[] {
  const offsets = new Set([offsetAt(wall - DAY_MS, timeZone), offsetAt(wall + DAY_MS, timeZone)]);
  return [...offsets].filter((offset) => offsetAt(wall - offset, timeZone) === offset).map((offset) => wall - offset);
}

export interface ClockChange {
  /** The first instant with the offset `after`. */
  readonly at: number;
  readonly before: number;
  readonly after: number;
}

/** The change within a day of the instant, if there is one. No zone has two so close together. */
export function changeNear(instant: number, timeZone: string): ClockChange | undefined {
  let [early, late] = [instant - DAY_MS, instant + DAY_MS];
  const [before, after] = [offsetAt(early, timeZone), offsetAt(late, timeZone)];
  if (before === after) return undefined;
  while (late - early > 1) {
    const middle = Math.floor((early + late) / 2);
    if (offsetAt(middle, timeZone) === before) early = middle;
    else late = middle;
  }
  return { at: late, before, after };
}

/** Adds `ms` of wall time. A repeated time means its first occurrence, and a skipped one uses the old offset. */
export function addWallTime(instant: number, ms: number, timeZone: string): number {
  const wall = instant + offsetAt(instant, timeZone) + ms;
  const change = changeNear(instant + ms, timeZone);
  if (!change) return wall - offsetAt(instant + ms, timeZone);
  const { at, before, after } = change;
  return wall - (wall < at + Math.max(before, after) ? before : after);
}
