// Exports a tabular report in each format through the built command line, and measures the peak memory.
// Usage: node bench/export.js [rows]
import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { judge, withSales } from './lib/sales.js';

const MOST_MEGABYTES = 300;
const REPORT = {
  object: 'sale',
  columns: ['number', 'customer', 'status', 'quantity', 'price', 'due', 'contact', 'note'],
  sort: 'code',
  aggregations: { total: { function: 'sum', field: 'price' } },
};

const rows = Number(process.argv[2] ?? 100_000);
await withSales(rows, ({ cwd, run }) => {
  writeFileSync(join(cwd, 'schemas', 'sales.report.json'), JSON.stringify(REPORT));
  for (const file of ['sales.csv', 'sales.xlsx', 'sales.pdf']) {
    const { seconds, cpuSeconds, megabytes } = run('report', 'sales', '--output', file);
    const size = (statSync(join(cwd, file)).size / 2 ** 20).toFixed(1);
    const time = `${seconds.toFixed(1)} s (${cpuSeconds.toFixed(1)} s of CPU in Node)`;
    console.log(`${file}: ${size} MB in ${time}, peak ${megabytes.toFixed(0)} MB`);
    judge(`${rows} rows in under ${MOST_MEGABYTES} MB`, megabytes < MOST_MEGABYTES);
  }
});
