// The property that what the console prints, it reads back. It runs in Node and in Chromium, whose locale data differ.
import fc from 'fast-check';
import { printDateTime, printDay, printTime } from '../../src/console/values/print-date.js';
import { printBareNumber, printNumber } from '../../src/console/values/print-number.js';
import { readDateTime, readDay, readTime } from '../../src/console/values/read-date.js';
import { readNumber } from '../../src/console/values/read-number.js';

const LETTERS = [...'abcdefghijklmnopqrstuvwxyz'];
/** Every language of two letters that the engine has, and the regions and scripts that differ most from theirs. */
export const LOCALES = Intl.DateTimeFormat.supportedLocalesOf([
  ...LETTERS.flatMap((first) => LETTERS.map((second) => first + second)),
  ...'en-GB en-IN en-ZA en-CA en-NL de-AT de-CH fr-CA fr-CH es-MX pt-PT pt-CV it-CH zh-TW zh-HK yue'.split(' '),
  ...'ar-EG ar-MA ar-SA ur-IN fa-AF uz-Arab pa-Arab ff-Adlm sr-Latn ccp ckb mni sat fil haw blo tok'.split(' '),
]);
const COMMON = ['en-US', 'de', 'fr', 'ar-EG', 'fa', 'hi', 'th', 'he', 'ja', 'zh'];

const pick = <T>(items: readonly T[]) => fc.constantFrom(...items);
const withKey = (key: string, values: string[]) =>
  fc.tuple(pick(COMMON), pick(values)).map(([locale, value]) => `${locale}-u-${key}-${value}`);

const locale = fc.oneof(
  { weight: 5, arbitrary: pick(LOCALES) },
  { weight: 2, arbitrary: pick(COMMON) },
  withKey('nu', Intl.supportedValuesOf('numberingSystem')),
  withKey('ca', Intl.supportedValuesOf('calendar')),
  withKey('hc', ['h11', 'h12', 'h23']),
);

const digits = (maxLength: number) => fc.string({ unit: pick([...'0123456789']), maxLength, size: 'max' });

const look = fc.oneof(
  fc.constant({ type: 'number' }),
  fc.record({
    type: fc.constant('currency'),
    currency: pick([undefined, ...'EUR USD JPY INR CHF KWD EGP SAR RUB DKK CVE XOF BRL PEN'.split(' ')]),
  }),
  fc.record({ type: fc.constant('percent'), percent: pick([undefined, 'fraction', 'whole'] as const) }),
);

/** A field, and a value that it can hold. */
const amount = fc.oneof(
  fc
    .tuple(look, fc.double({ noNaN: true, min: -Number.MAX_SAFE_INTEGER, max: Number.MAX_SAFE_INTEGER }))
    .map(([field, value]) => ({ field: { ...field, value_type: 'number' }, value: value || 0 })),
  fc.tuple(look, fc.integer(), fc.nat(6), fc.boolean()).map(([field, units, scale, hasScale]) => ({
    field: { ...field, value_type: 'number', scale: hasScale ? scale : undefined },
    value: Number(`${units}e-${scale}`),
  })),
  fc.tuple(look, fc.bigInt(-(10n ** 30n), 10n ** 30n), digits(30)).map(([field, whole, fraction]) => ({
    field: { ...field, value_type: 'decimal' },
    value: `${whole}.${fraction}`.replace(/\.?0*$/, ''),
  })),
);

const between = (from: string, to: string) =>
  fc.noBias(fc.integer({ min: Date.parse(from) / 1000, max: Date.parse(to) / 1000 })).map((seconds) => seconds * 1000);
const instant = fc.oneof(
  { weight: 5, arbitrary: between('1890-01-01', '2100-01-01') },
  between('0001-01-03', '9999-12-29'),
);

/** Each is the instant of a change: by an hour, by half of one, at midnight, and by a whole day. */
const CLOCK_CHANGES = [
  ['America/New_York', '2026-11-01T06:00Z'],
  ['America/New_York', '2026-03-08T07:00Z'],
  ['Europe/Oslo', '2027-10-31T01:00Z'],
  ['Europe/London', '2027-10-31T01:00Z'],
  ['Australia/Lord_Howe', '2026-04-04T15:00Z'],
  ['America/Santiago', '2027-04-04T03:00Z'],
  ['America/St_Johns', '2026-11-01T04:30Z'],
  ['Pacific/Apia', '2011-12-30T10:00Z'],
  ['Pacific/Kwajalein', '1969-09-30T13:00Z'],
] as const;

const zoned = fc.oneof(
  fc.tuple(pick(Intl.supportedValuesOf('timeZone')), instant),
  fc
    .tuple(pick(CLOCK_CHANGES), fc.integer({ min: -90, max: 90 }))
    .map(([[zone, change], minutes]) => [zone, Date.parse(change) + minutes * 60_000] as const),
);
const fraction = fc.oneof(fc.constant('000'), fc.stringMatching(/^\d{3}(\d\d[1-9])?$/));

function check(printed: string, read: (text: string) => unknown, value: unknown): void {
  let found: unknown;
  try {
    found = read(printed);
  } catch (error) {
    found = error;
  }
  if (found !== value) throw new Error(`${value} is printed as "${printed}", which reads as ${found}`);
}

export const PROPERTIES = {
  numbers: fc.property(locale, amount, (locale, { field, value }) => {
    for (const print of [printNumber, printBareNumber]) {
      check(print(value, field, { locale }), (text) => readNumber(text, field, { locale }), value);
    }
  }),
  dates: fc.property(locale, instant, (locale, at) => {
    const [day, time] = [new Date(at).toISOString().slice(0, 10), new Date(at).toISOString().slice(11, 19)];
    check(printDay(day, { locale }), (text) => readDay(text, { locale }), day);
    check(printTime(time), (text) => readTime(text, { locale }), time);
  }),
  datetimes: fc.property(locale, zoned, fraction, (locale, [timeZone, at], decimals) => {
    const [region, moment] = [{ locale, timeZone }, new Date(at).toISOString().replace('000Z', `${decimals}Z`)];
    check(printDateTime(moment, region), (text) => readDateTime(text, region), moment);
  }),
};

/** For a page, which can only give back data: the report of a failure, or null. */
export function failureOf(name: keyof typeof PROPERTIES, settings: fc.Parameters<unknown>): string | null {
  const { failed, counterexample, errorInstance } = fc.check(PROPERTIES[name] as fc.IProperty<unknown>, settings);
  return failed ? `${errorInstance} for ${fc.stringify(counterexample)}` : null;
}
