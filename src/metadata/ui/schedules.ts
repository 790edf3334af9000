import { z } from 'zod';
import { quote } from '../../common/values.js';
import type { Parameter, ReportSchedule } from '../../model/saved.js';
import type { ExportFormat } from '../../model/ui/report.js';
import { cronError, isTimeZone } from '../cron.js';
import type { YamlNode } from '../yaml/node.js';
import { ParseError } from '../yaml/parse-error.js';
import { flagAt, textAt, textsAt } from '../yaml/values.js';
import { EXPORT_FORMATS } from './shapes.js';

export const exportFormatOf = (name: string): ExportFormat => EXPORT_FORMATS.find((one) => one === name) ?? 'xlsx';

function cronOf(node: YamlNode): string {
  const [cron, frequency] = [textAt(node, 'cron'), textAt(node, 'frequency')];
  if (cron) return cron;
  if (!frequency) throw new ParseError(node, 'It needs a "cron" line or a "frequency".');
  const [, hour, minute] = /^(\d\d?):(\d\d)(?::00)?$/.exec(textAt(node, 'time') ?? '00:00') ?? [];
  if (!hour) throw new ParseError(node.at('time'), 'A time is written like 08:00.');
  const days = textsAt(node.get('days')).map((day) => day.slice(0, 3));
  const dayOfMonth = frequency === 'daily' || frequency === 'weekly' ? '*' : (textAt(node, 'day_of_month') ?? '1');
  const unused = node.get(dayOfMonth === '*' ? 'day_of_month' : 'days');
  if (unused) throw new ParseError(unused, `"${unused.key}" does not go with "frequency: ${frequency}".`);
  const weekdays = days.join(',') || (frequency === 'weekly' ? 'mon' : '*');
  return `${Number(minute)} ${Number(hour)} ${dayOfMonth} ${frequency === 'quarterly' ? '1,4,7,10' : '*'} ${weekdays}`;
}

export function readSchedule(node: YamlNode, parameters: ReadonlyMap<string, Parameter>): ReportSchedule | undefined {
  if (flagAt(node, 'enabled') === false) return undefined;
  const [roles, recipients] = [textsAt(node.get('roles')), textsAt(node.get('recipients'))];
  if (roles.length === 0) {
    throw new ParseError(node, 'It names no "roles" to run with.', 'The mail holds what those roles may read.');
  }
  if (recipients.length === 0) throw new ParseError(node, 'It has no "recipients".');
  const wrong = recipients.find((address) => !z.email().safeParse(address).success);
  if (wrong !== undefined) throw new ParseError(node.at('recipients'), `"${wrong}" is no email address.`);
  const open = [...parameters.values()].find(({ spec, fallback }) => spec.required && fallback === undefined);
  if (open) throw new ParseError(node, `The parameter "${open.spec.name}" is required, and has no default.`);
  const [cron, timeZone] = [cronOf(node), textAt(node, 'timezone')];
  const error = isTimeZone(timeZone) ? cronError(cron) : `${quote(timeZone)} is not a time zone`;
  if (error) throw new ParseError(node, `Its times are not understood: ${error}.`);
  return {
    cron,
    timeZone,
    recipients,
    roles,
    user: textAt(node, 'user'),
    format: exportFormatOf(textAt(node, 'format') ?? 'pdf'),
    subject: textAt(node, 'subject'),
    message: textAt(node, 'message'),
  };
}
