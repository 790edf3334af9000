import { setTimeout as sleep } from 'node:timers/promises';
import parser from 'cron-parser';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { addWallTime } from '../../src/common/time-zones.js';
import { nextTime } from '../../src/engine/jobs/cron-times.js';
import { createRuntime } from '../../src/engine/runtime.js';
import { loadCheckedApp } from '../../src/startup.js';
import { writeFiles } from '../support/app.js';
import { freshDatabaseFlags, onServer, openByFlags } from '../support/database.js';
import { seeded } from '../support/property.js';

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];

/** Changes at 02:00, from and to midnight, by half an hour, by two hours, and at a quarter to. */
const ZONES = [
  'Europe/Oslo',
  'America/Santiago',
  'America/Havana',
  'America/Nuuk',
  'Australia/Lord_Howe',
  'Antarctica/Troll',
  'Pacific/Chatham',
  'America/St_Johns',
];

/** The oracle: what `Intl` says that the zone's clocks show, as `2027-10-31 02:30`. */
function clockIn(timeZone: string) {
  const format = new Intl.DateTimeFormat('sv', { timeZone, dateStyle: 'short', timeStyle: 'short' });
  return (instant: number) => format.format(instant);
}

/** The midnights in UTC after which the zone's clocks change within a day. */
function changesIn(timeZone: string, year: number): number[] {
  const clock = clockIn(timeZone);
  const days = Array.from({ length: 365 }, (_, day) => Date.UTC(year, 0, 1 + day));
  return days.filter((day) => clock(day).slice(11) !== clock(day + DAY).slice(11));
}

function timesOf(cron: string, timeZone: string, after: string, count: number): string[] {
  let time = Date.parse(after);
  return Array.from({ length: count }, () => {
    time = nextTime(cron, timeZone, time);
    return new Date(time).toISOString().slice(5, 16);
  });
}

test.for([
  ['a repeated time is due once', '30 2 * * *', 'Europe/Oslo', '2027-10-30T12:00Z', '10-31T00:30 11-01T01:30'],
  ['also when asked between the two', '30 2 * * *', 'Europe/Oslo', '2027-10-31T01:10Z', '11-01T01:30'],
  ['a skipped time follows the change', '30 2 * * *', 'Europe/Oslo', '2027-03-27T12:00Z', '03-28T01:30 03-29T00:30'],
  ['also when asked after the change', '30 2 * * *', 'Europe/Oslo', '2027-03-28T01:10Z', '03-28T01:30'],
  ['a skipped midnight is due', '0 0 * * *', 'America/Santiago', '2027-09-04T12:00Z', '09-05T04:00 09-06T03:00'],
  ['a weekly one too', '0 0 * * 0', 'America/Santiago', '2027-08-30T12:00Z', '09-05T04:00 09-12T03:00'],
  ['a skipped time stays in its day', '30 23 * * *', 'America/Nuuk', '2027-03-27T12:00Z', '03-28T00:30 03-29T00:30'],
  ['times keep their order', '10,35 2 * * *', 'Australia/Lord_Howe', '2027-10-02T00:00Z', '10-02T15:35 10-02T15:40'],
  ['an interval goes on', '*/30 * * * *', 'Europe/Oslo', '2027-10-31T00:10Z', '10-31T00:30 10-31T01:00 10-31T01:30'],
  ['and does not catch up', '0 * * * *', 'Europe/Oslo', '2027-03-27T23:10Z', '03-28T00:00 03-28T01:00 03-28T02:00'],
  ['a far time has its own offset', '0 9 1 7 *', 'Europe/Oslo', '2027-01-01T00:00Z', '07-01T07:00'],
])('%s', ([, cron, timeZone, after, expected]) => {
  expect(timesOf(cron, timeZone, after, expected.split(' ').length).join(' ')).toBe(expected);
});

test('away from clock changes, a line means what cron-parser takes it to mean', () => {
  const lines = ['@weekly', '*/7 * * * * *', '0 8 L * *', '0 8 * * 5L', '0 8 ? * 2#3', '5/20 9-17 1,15 jan-jun fri'];
  const cases = fc.tuple(fc.constantFrom(...lines), fc.constantFrom('UTC', 'Asia/Kathmandu'), fc.nat(1000 * DAY));
  const agrees = fc.property(cases, ([cron, tz, since]) => {
    const currentDate = new Date(Date.UTC(2027, 0) + since);
    expect(nextTime(cron, tz, +currentDate)).toBe(parser.parseExpression(cron, { tz, currentDate }).next().getTime());
  });
  fc.assert(agrees, seeded(14, 25));
});

test.for([
  ['2027-03-27T08:00Z', '2027-03-28 09:00', 23],
  ['2027-10-30T07:00Z', '2027-10-31 09:00', 25],
  ['2027-03-27T01:30Z', '2027-03-28 03:30', 24],
  ['2027-10-30T00:30Z', '2027-10-31 02:30', 24],
] as const)('a day after %s is %s in Oslo', ([since, shown, hours]) => {
  const end = addWallTime(Date.parse(since), DAY, 'Europe/Oslo');
  expect([clockIn('Europe/Oslo')(end), (end - Date.parse(since)) / HOUR]).toEqual([shown, hours]);
});

test('each local day has exactly one tick of a daily schedule, with restarts in between', async () => {
  // The embedded database reads this process's clock and cannot have it go back, so it is not shared with other tests.
  const database = await openByFlags(await freshDatabaseFlags());
  onTestFinished(() => database.close().finally(vi.useRealTimers));
  // Far enough ahead that no tick is due by a server's own clock.
  let year = 2070;
  const { catalog, config } = await loadCheckedApp({ dir: writeFiles({ 'note.object.yml': 'fields: { a: text }' }) });
  const errors: unknown[] = [];
  const logger = { info() {}, warn: (details) => errors.push(details), error: (details) => errors.push(details) };
  const earliest = async () => {
    const [[seconds] = []] = await database.query(
      "select extract(epoch from min(start_after)) from objectgate_jobs.job where state < 'completed'",
    );
    return Number(seconds) * 1000;
  };

  /** Lives from `start` to `end` on a clock that jumps from one event to the next. Gives each schedule's ticks. */
  async function live(crons: string[], timeZone: string, start: number, end: number, outages: number[][]) {
    const ticks = crons.map((): number[] => []);
    const boot = async () => {
      const runtime = createRuntime({ catalog, config, database, logger });
      for (const [index, cron] of crons.entries()) {
        runtime.jobs.schedule({
          name: `${index}`,
          cron,
          timeZone,
          tick: async (_, due) => void ticks[index].push(+due),
        });
      }
      const feature = runtime.jobs.asFeature(runtime);
      await feature.prepare();
      await feature.start();
      return () => Promise.all([runtime.scheduler.stop(), feature.stop('close')]);
    };
    const runUntil = async (limit: number) => {
      for (let due = await earliest(); due <= limit; due = await earliest()) {
        vi.setSystemTime(Math.max(due, Date.now()));
        // A server has a clock of its own.
        await database.query(
          "update objectgate_jobs.job set start_after = 'epoch' where state = 'created' and start_after <= $1",
          [new Date().toISOString()],
        );
        do vi.advanceTimersToNextTimer();
        while (await sleep(1).then(async () => (await earliest()) === 0));
        // As the archive does, so that no stored id can hide a second tick.
        await database.query("delete from objectgate_jobs.job where state = 'completed'");
      }
      vi.setSystemTime(Math.max(limit, Date.now()));
    };

    vi.useFakeTimers({ toFake: ['Date', 'setInterval', 'clearInterval'], now: start });
    let stop = await boot();
    try {
      for (const [at, lasting] of outages.toSorted(([a], [b]) => a - b)) {
        await runUntil(at);
        await stop();
        vi.setSystemTime(Date.now() + lasting);
        stop = await boot();
      }
      await runUntil(end);
    } finally {
      await stop();
      await database.query('delete from objectgate_jobs.job');
    }
    return ticks;
  }

  // Counted from the local midnight that is nearest to the change.
  const minutes = fc.oneof(
    { arbitrary: fc.integer({ min: -4, max: 15 }).map((quarter) => quarter * 15), weight: 4 },
    fc.integer({ min: -720, max: 719 }),
  );
  const scenario = fc.record({
    times: fc.uniqueArray(minutes, { minLength: 3, maxLength: 3 }),
    outages: fc.array(fc.tuple(minutes, fc.constantFrom(0, 0, 20, 180)), { minLength: 1, maxLength: 3 }),
  });

  // Every change on a server, and on the embedded database the four that differ most.
  const changes = onServer
    ? ZONES.flatMap((zone) => [0, 1].map((nth) => [zone, nth] as const))
    : ([
        ['Europe/Oslo', 1],
        ['America/Santiago', 1],
        ['America/Nuuk', 0],
        ['Australia/Lord_Howe', 0],
      ] as const);
  for (const [index, [timeZone, nth]] of changes.entries()) {
    const clock = clockIn(timeZone);
    const once = fc.asyncProperty(scenario, async ({ times, outages }) => {
      const quarters = Array.from({ length: 5 * 96 }, (_, n) => n * 15 * MINUTE - 2 * DAY);
      const changeDay = changesIn(timeZone, year++)[nth];
      const shown = quarters.map((since) => clock(changeDay + since));
      const isJump = (now: string, n: number) =>
        n > 0 && Date.parse(`${now}Z`) - Date.parse(`${shown[n - 1]}Z`) !== 15 * MINUTE;
      const jump = shown.findIndex(isJump);
      const dayStarts = shown.flatMap((now, n) => (n > 0 && now.slice(0, 10) > shown[n - 1].slice(0, 10) ? n : []));
      const middle = dayStarts.findIndex((n) => Math.abs(n - jump) < 48);
      const [start, midnight, end] = [-1, 0, 1].map((n) => changeDay + quarters[dayStarts[middle + n]]);
      const days = [start, midnight].map((instant) => clock(instant).slice(0, 10));

      const walls = times.map((minute) => new Date(DAY + minute * MINUTE).toISOString().slice(11, 16));
      const crons = walls.map((wall) => `${Number(wall.slice(3))} ${Number(wall.slice(0, 2))} * * *`);
      const downtimes = outages.map(([at, lasting]) => [midnight + at * MINUTE + 1, lasting * MINUTE]);
      const ticks = await live(crons, timeZone, start - 1, end - 1, downtimes);

      for (const [n, wall] of walls.entries()) {
        const seen = ticks[n].filter((due) => due < end).map(clock);
        expect(
          seen.map((time) => time.slice(0, 10)),
          `${wall} in ${timeZone}`,
        ).toEqual(days);
        const quarter = `${wall.slice(0, 3)}${String(Math.floor(Number(wall.slice(3)) / 15) * 15).padStart(2, '0')}`;
        // A time that the day has is kept to the minute.
        const existing = days.filter((day) => shown.includes(`${day} ${quarter}`));
        expect(seen).toEqual(expect.arrayContaining(existing.map((day) => `${day} ${wall}`)));
      }
      expect(errors).toEqual([]);
    });
    await fc.assert(once, seeded(1400 + index, onServer ? 2 : 1));
  }
}, 600_000);
