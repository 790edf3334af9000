// This folder lays a report out as a table, and writes it as CSV, XLSX or PDF.

import type { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { badInput } from '../../common/errors.js';
import { inRepeatableRead, type Session } from '../../engine/session.js';
import type { ExportFormat } from '../../model/ui/report.js';
import { writeRows } from '../../transfer/writers/rows.js';
import type { ReportArguments } from '../filters.js';
import { prepareReport } from '../run-report.js';
import { inViewOrder } from '../run-view.js';
import { reportTable, type Table } from './table.js';

export const MEDIA_TYPES: Readonly<Record<ExportFormat, string>> = {
  csv: 'text/csv; charset=utf-8',
  xlsx: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
  pdf: 'application/pdf',
};

interface ExportRequest extends ReportArguments {
  readonly format: ExportFormat;
  /** Exports the records of a grouped report instead of its groups. */
  readonly details?: boolean;
  /** For the records of a view, as in `runView`. */
  readonly orderBy?: unknown;
}

async function* cellsOf({ lines }: Table): AsyncGenerator<readonly unknown[]> {
  for await (const { cells } of lines) yield cells;
}

async function bytesOf(table: Table, format: ExportFormat): Promise<Readable> {
  if (format === 'pdf') return (await import('./pdf.js')).pdfStream(table);
  return writeRows(format, table.columns, cellsOf(table), table.title);
}

/** Writes what the caller may read of a report, from one snapshot. */
export async function exportReport(
  session: Session,
  name: string,
  request: ExportRequest,
  destination: Writable,
): Promise<void> {
  const { format, details = false } = request;
  const run = inViewOrder(prepareReport(session, name, request), request);
  const { formats } = run.report;
  if (!formats.includes(format)) {
    throw badInput(`The report "${name}" is not exported as ${format}. Its formats: ${formats.join(', ') || 'none'}.`);
  }
  await inRepeatableRead(session, async (inside) => {
    await pipeline(await bytesOf(await reportTable(inside, run, details), format), destination);
  });
}
