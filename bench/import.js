// Imports generated CSV files through the built command line, each into an empty database on a throwaway server.
// Usage: node bench/import.js [rows...]
import { judge, withSales } from './lib/sales.js';

const TARGET = { rows: 100_000, seconds: 20, megabytes: 300, tenfold: 12 };

const sizes = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [TARGET.rows, 10 * TARGET.rows];
const results = new Map();
for (const rows of sizes) {
  const result = await withSales(rows, ({ imported }) => imported);
  const { said, seconds, cpuSeconds, megabytes } = result;
  console.log(
    `${said} ${seconds.toFixed(1)} s (${cpuSeconds.toFixed(1)} s of CPU in Node), peak ${megabytes.toFixed(0)} MB`,
  );
  results.set(rows, result);
}
const [small, large] = [results.get(TARGET.rows), results.get(10 * TARGET.rows)];
if (small) {
  const { rows, seconds, megabytes } = TARGET;
  judge(
    `${rows} rows in under ${seconds} s and ${megabytes} MB`,
    small.seconds < seconds && small.megabytes < megabytes,
  );
}
if (small && large) {
  const ratio = large.seconds / small.seconds;
  judge(`ten times the rows in at most ${TARGET.tenfold} times as long (${ratio.toFixed(1)})`, ratio <= TARGET.tenfold);
}
