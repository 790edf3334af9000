// Imports generated CSV files through the built command line, each into an empty database on a throwaway server.
// Usage: node bench/import.js [rows...]
import { spawnSync } from 'node:child_process';
import { createWriteStream, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { startPostgres } from '../scripts/postgres-server.js';

const MAIN = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const REPORT_USAGE = `import { writeSync } from 'node:fs';
process.on('exit', () => writeSync(3, JSON.stringify(process.resourceUsage())));`;
const TARGET = { rows: 100_000, seconds: 20, megabytes: 300, tenfold: 12 };
const CUSTOMERS = 1000;

const OBJECTS = {
  customer: { name: { type: 'text', required: true } },
  sale: {
    number: { type: 'auto_number', auto_number_format: 'S-{0000000}' },
    code: { type: 'text', required: true, unique: true },
    customer: { type: 'lookup', reference_to: 'customer', required: true },
    status: { type: 'select', options: ['open', 'paid', 'void'] },
    quantity: { type: 'number', min: 0 },
    price: { type: 'currency', scale: 2 },
    urgent: { type: 'boolean' },
    due: { type: 'date' },
    contact: { type: 'email' },
    note: { type: 'textarea' },
  },
};

function* customers() {
  yield 'id,name\n';
  for (let n = 0; n < CUSTOMERS; n++) yield `c${n},Customer ${n}\n`;
}

function* sales(rows) {
  yield 'code,customer,status,quantity,price,urgent,due,contact,note\n';
  for (let n = 0; n < rows; n++) {
    const status = OBJECTS.sale.status.options[n % 3];
    const due = new Date(Date.UTC(2031, 0, n % 365)).toISOString().slice(0, 10);
    const price = ((n % 99_999) / 100).toFixed(2);
    yield `K${n},c${n % CUSTOMERS},${status},${n % 50},${price},${n % 7 === 0},${due},buyer${n}@example.com,"Crate ${n}, gate 4"\n`;
  }
}

async function importCsv(cwd, url, object, lines) {
  await pipeline(lines, createWriteStream(join(cwd, 'rows.csv')));
  const args = [
    '--import',
    `data:text/javascript,${encodeURIComponent(REPORT_USAGE)}`,
    MAIN,
    'import',
    object,
    'rows.csv',
  ];
  const env = { ...process.env, DATABASE_URL: url };
  const start = performance.now();
  const { status, output } = spawnSync(process.execPath, args, {
    cwd,
    env,
    stdio: ['ignore', 'pipe', 'inherit', 'pipe'],
  });
  const seconds = (performance.now() - start) / 1000;
  if (status !== 0) throw new Error(`The import of ${object} failed.`);
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(output[3]);
  const cpuSeconds = (userCPUTime + systemCPUTime) / 1e6;
  return { said: String(output[1]).trim(), seconds, cpuSeconds, megabytes: maxRSS / 1024 };
}

async function measure(rows) {
  const cwd = mkdtempSync(join(tmpdir(), 'objectgate-bench-'));
  const server = await startPostgres();
  try {
    mkdirSync(join(cwd, 'schemas'));
    for (const [name, fields] of Object.entries(OBJECTS)) {
      writeFileSync(join(cwd, 'schemas', `${name}.object.json`), JSON.stringify({ name, fields }));
    }
    await importCsv(cwd, server.url, 'customer', customers());
    return await importCsv(cwd, server.url, 'sale', sales(rows));
  } finally {
    await server.stop();
    rmSync(cwd, { recursive: true, force: true });
  }
}

function judge(target, met) {
  console.log(`${met ? 'Met' : 'Missed'}: ${target}`);
  if (!met) process.exitCode = 1;
}

const sizes = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [TARGET.rows, 10 * TARGET.rows];
const results = new Map();
for (const rows of sizes) {
  const result = await measure(rows);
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
