import { pipeline } from 'node:stream/promises';
import type { Data } from '../common/values.js';
import { inRepeatableRead, type Session } from '../engine/session.js';
import { reportTable } from '../reports/export/table.js';
import { exportReport } from '../reports/export/write.js';
import { parametersOf, type ReportArguments } from '../reports/filters.js';
import { prepareReport, runReport } from '../reports/run-report.js';
import { withDestination } from './destination.js';
import { asJson, asTable } from './output.js';
import type { ReportFlags, ReportFormat } from './report.js';

async function forTerminal(session: Session, name: string, args: ReportArguments, details: boolean): Promise<string> {
  const { columns, lines } = await reportTable(session, prepareReport(session, name, args), details);
  const maxLines = session.runtime.limits.max_page_size;
  const rounded = (cell: unknown, index: number): unknown => {
    const scale = columns[index]?.scale;
    return typeof cell === 'number' && scale !== undefined ? Number(cell.toFixed(scale)) : cell;
  };
  const records: Data[] = [];
  for await (const { cells } of lines) {
    if (records.length === maxLines) {
      console.error(`Only the first ${maxLines} lines are shown. Export the report to get them all.`);
      break;
    }
    records.push(Object.fromEntries(cells.map(rounded).entries()));
  }
  const paths = columns.map((_, index) => [`${index}`]);
  const header = columns.map(({ name }) => name);
  return asTable(records, paths, header);
}

export async function report(session: Session, name: string, format: ReportFormat, flags: ReportFlags): Promise<void> {
  const { output, details = false } = flags;
  const args = { parameters: parametersOf(flags.param ?? []), filters: flags.filter };
  await withDestination(output, async (destination) => {
    if (format !== 'table' && format !== 'json') {
      return exportReport(session, name, { ...args, format, details }, destination);
    }
    const text =
      format === 'json'
        ? asJson(await runReport(session, name, args))
        : await inRepeatableRead(session, (inside) => forTerminal(inside, name, args, details));
    return pipeline([text], destination);
  });
}
