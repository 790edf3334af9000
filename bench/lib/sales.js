import { spawnSync } from 'node:child_process';
import { createWriteStream, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { startPostgres } from '../../scripts/postgres-server.js';

const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const REPORT_USAGE = `import { writeSync } from 'node:fs';
process.on('exit', () => writeSync(3, JSON.stringify(process.resourceUsage())));`;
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

/** Runs the built command line to its end, and measures it. */
function run(cwd, url, words) {
  const args = ['--import', `data:text/javascript,${encodeURIComponent(REPORT_USAGE)}`, MAIN, ...words];
  const env = { ...process.env, DATABASE_URL: url };
  const start = performance.now();
  const { status, output } = spawnSync(process.execPath, args, {
    cwd,
    env,
    stdio: ['ignore', 'pipe', 'inherit', 'pipe'],
  });
  const seconds = (performance.now() - start) / 1000;
  if (status !== 0) throw new Error(`"${words.join(' ')}" failed.`);
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(output[3]);
  const cpuSeconds = (userCPUTime + systemCPUTime) / 1e6;
  return { said: String(output[1]).trim(), seconds, cpuSeconds, megabytes: maxRSS / 1024 };
}

async function importCsv(cwd, url, object, lines) {
  await pipeline(lines, createWriteStream(join(cwd, 'rows.csv')));
  return run(cwd, url, ['import', object, 'rows.csv']);
}

/** Imports this many sales into an empty database on a throwaway server, and hands them to `use`. */
export async function withSales(rows, use) {
  const cwd = mkdtempSync(join(tmpdir(), 'objectgate-bench-'));
  const server = await startPostgres();
  try {
    mkdirSync(join(cwd, 'schemas'));
    for (const [name, fields] of Object.entries(OBJECTS)) {
      writeFileSync(join(cwd, 'schemas', `${name}.object.json`), JSON.stringify({ name, fields }));
    }
    await importCsv(cwd, server.url, 'customer', customers());
    const imported = await importCsv(cwd, server.url, 'sale', sales(rows));
    return use({ imported, cwd, run: (...words) => run(cwd, server.url, words) });
  } finally {
    await server.stop();
    rmSync(cwd, { recursive: true, force: true });
  }
}

export function judge(target, met) {
  console.log(`${met ? 'Met' : 'Missed'}: ${target}`);
  if (!met) process.exitCode = 1;
}
