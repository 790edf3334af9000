import { ActionIcon, Anchor, Box, Button, Group, Text, Title } from '@mantine/core';
import { ChevronLeft, ChevronRight } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { useLoaded } from '../api/loading.js';
import { region, t } from '../i18n/translate.js';
import type { Column } from '../metadata/columns.js';
import { cellOf, type Row } from '../records/rows.js';
import { Caption, Muted } from '../ui/layout.js';
import { recordPath } from '../ui/paths.js';
import { ErrorAlert, Note } from '../ui/states.js';
import { boundsOfDay, clockAt, dayAt, isoDay } from '../values/clock.js';
import { cssColor, optionColor } from '../values/colors.js';
import { printPeriod } from '../values/print-date.js';
import { titleOf } from './cells.js';
import type { RecordSource } from './source.js';
import type { ListState } from './state.js';

const MAX_EVENTS = 1000;

/** The days of all weeks (from Monday) that overlap a month. Uses UTC, which skips no day. */
function daysAround(year: number, month: number): string[] {
  const lead = (new Date(Date.UTC(year, month, 1)).getUTCDay() + 6) % 7;
  const length = Math.ceil((lead + new Date(Date.UTC(year, month + 1, 0)).getUTCDate()) / 7) * 7;
  return Array.from({ length }, (_, index) => isoDay(Date.UTC(year, month, 1 - lead + index)));
}

const isDateTime = ({ field }: Column): boolean => field.value_type === 'datetime';

function dayIn(row: Row, column: Column): string | undefined {
  const { value } = cellOf(row, column.path);
  if (typeof value !== 'string') return undefined;
  return isDateTime(column) ? dayAt(value, undefined) : value;
}

function overlapFilter(days: readonly string[], start: Column, end: Column): unknown {
  const bound = (column: Column, edge: 0 | 1, day = ''): string =>
    isDateTime(column) ? boundsOfDay(day, undefined)[edge] : day;
  const reaches = (column: Column): unknown => ({ [column.path]: { $gte: bound(column, 0, days[0]) } });
  return { [start.path]: { $lte: bound(start, 1, days.at(-1)) }, $or: [reaches(start), reaches(end)] };
}

interface Props {
  readonly source: RecordSource;
  readonly state: ListState;
  readonly start: Column;
  readonly end?: Column;
}

function NothingThisMonth({ source, state, start }: Props): ReactNode {
  const { path } = start;
  const request = { search: state.values.q, filter: { [path]: { $null: false } }, sort: `!${path}`, limit: 1 };
  const [latest] = useLoaded(request, () => source.load(request)).data?.rows ?? [];
  const month = latest && dayIn(latest, start)?.slice(0, 7);
  return (
    <Muted px="md" pb="sm">
      {t('This month has no records.')}{' '}
      {month && (
        <Anchor component="button" inherit onClick={() => state.change({ month })}>
          {t('Go to the latest')}
        </Anchor>
      )}
    </Muted>
  );
}

export function Calendar({ source, state, start, end = start }: Props): ReactNode {
  const today = isoDay(clockAt(Date.now(), undefined));
  const { q, month: wanted = '' } = state.values;
  const shown = /^[1-9]\d{3}-(0[1-9]|1[0-2])$/.test(wanted) ? wanted : today.slice(0, 7);
  const [year, month] = [Number(shown.slice(0, 4)), Number(shown.slice(5)) - 1];
  const days = daysAround(year, month);
  const { data, error, loading } = useLoaded([q, shown], () =>
    source.load({ search: q, filter: overlapFilter(days, start, end), limit: MAX_EVENTS }),
  );
  const goTo = (by: number): void => state.change({ month: isoDay(Date.UTC(year, month + by)).slice(0, 7) });
  const tint = source.columns.find(({ field }) => field.type === 'select' && !field.multiple);
  const spans = (data?.rows ?? []).map((row) => ({ row, first: dayIn(row, start) ?? '', last: dayIn(row, end) ?? '' }));

  function dayCell(day: string): ReactNode {
    const rows = spans.flatMap(({ row, first, last }) => (first === day || (first < day && day <= last) ? row : []));
    const emphasis = day === today ? { c: 'indigo', fw: 700 } : { c: 'dimmed', fw: 400 };
    return (
      <Box key={day} className="day" mod={{ outside: !day.startsWith(shown), empty: rows.length === 0 }}>
        <Text component="time" dateTime={day} size="xs" px={2} {...emphasis}>
          <Box component="span" hiddenFrom="sm">
            {printPeriod(day, { weekday: 'short' }, region())}{' '}
          </Box>
          {Number(day.slice(8))}
        </Text>
        {rows.map((row) => (
          <Box
            key={row.id}
            component={Link}
            className="event"
            href={recordPath(source.object.name, row.id)}
            title={titleOf(row, source)}
            bg={`color-mix(in srgb, ${cssColor(tint ? optionColor(tint.field, cellOf(row, tint.path).value) : 'indigo')} 18%, transparent)`}
          >
            {titleOf(row, source)}
          </Box>
        ))}
      </Box>
    );
  }

  return (
    <div aria-busy={loading}>
      <Group justify="space-between" p="sm" pl="md">
        <Title order={2} aria-live="polite">
          {printPeriod(`${shown}-01`, { month: 'long', year: 'numeric' }, region())}
        </Title>
        <Group gap="xs">
          <Button variant="default" size="compact-sm" h={28} onClick={() => state.change({ month: undefined })}>
            {t('Today')}
          </Button>
          <ActionIcon.Group>
            <ActionIcon variant="default" aria-label={t('Previous month')} onClick={() => goTo(-1)}>
              <ChevronLeft size={16} />
            </ActionIcon>
            <ActionIcon variant="default" aria-label={t('Next month')} onClick={() => goTo(1)}>
              <ChevronRight size={16} />
            </ActionIcon>
          </ActionIcon.Group>
        </Group>
      </Group>
      {error && <ErrorAlert error={error} />}
      {data?.next && <Note>{t('Only the first {count} records are shown.', { count: MAX_EVENTS })}</Note>}
      {data?.count === 0 && !loading && <NothingThisMonth source={source} state={state} start={start} />}
      <div className="month">
        {days.slice(0, 7).map((day) => (
          <Caption key={day} className="weekday">
            {printPeriod(day, { weekday: 'short' }, region())}
          </Caption>
        ))}
        {days.map(dayCell)}
      </div>
    </div>
  );
}
