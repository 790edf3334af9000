import { pipeline } from 'node:stream/promises';
import type { Data } from '../common/values.js';
import { inRepeatableRead, type Session } from '../engine/session.js';
import { tableOf } from '../reports/export/table.js';
import { exportReport } from '../reports/export/write.js';
import { parametersOf, type ReportArguments } from '../reports/filters.js';
import { prepareReport, runReport } from '../reports/run-report.js';
import { withDestination } from './destination.js';
import { asJson, asTable } from './output.js';
import type { ReportFlags, ReportFormat } from './report.js';

async function forTerminal(session: Session, name: string, asked: ReportArguments, details: boolean): Promise<string> {
  const { columns, lines } = await tableOf(session, prepareReport(session, name, asked), details);
  const most = session.runtime.limits.max_page_size;
  const rounded = (cell: unknown, index: number): unknown => {
    const scale = columns[index]?.scale;
    return typeof cell === 'number' && scale !== undefined ? Number(cell.toFixed(scale)) : cell;
  };
  const records: Data[] = [];
  for await (const { cells } of lines) {
    if (records.length === most) {
      console.error(`Only the first ${most} lines are shown. Export the report to get them all.`);
      break;
    }
    records.push(Object.fromEntries(cells.map(rounded).entries()));
  }
  return asTable(
    records,
    columns.map((_, index) => [`${index}`]),
    columns.map(({ name }) => name),
  );
}

export async function report(session: Session, name: string, format: ReportFormat, flags: ReportFlags): Promise<void> {
  const { output, details = false } = flags;
  const asked = { parameters: parametersOf(flags.param ?? []), filters: flags.filter };
  await withDestination(output, async (destination) => {
    if (format !== 'table' && format !== 'json') {
      return exportReport(session, name, { ...asked, format, details }, destination);
    }
    const text =
      format === 'json'
        ? asJson(await runReport(session, name, asked))
        : await inRepeatableRead(session, (inside) => forTerminal(inside, name, asked, details));
    return pipeline([text], destination);
  });
}
