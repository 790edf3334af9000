import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import postgres from 'postgres';
import { createGateway } from '../../dist/index.js';

const text = { type: 'text', required: true };
const lookup = (target, related) => ({ type: 'lookup', reference_to: target, related_name: related });

const OBJECTS = {
  artist: { name: text },
  genre: { name: text },
  format: { name: text },
  album: { title: text, artist_id: lookup('artist', 'albums') },
  track: {
    name: text,
    composer: { type: 'text' },
    milliseconds: { type: 'number', scale: 0, index: true },
    price: { type: 'currency', scale: 2 },
    label: { type: 'text' },
    album_id: lookup('album', 'tracks'),
    genre_id: lookup('genre', 'tracks'),
    format_id: lookup('format', 'tracks'),
  },
  review: { body: text, track_id: lookup('track', 'reviews') },
};

/** Writes JSON files, which are YAML too, into a directory that goes away with the process. */
export function writeApp(files) {
  const dir = mkdtempSync(join(scratch, 'app-'));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(dir, name), JSON.stringify(content));
  return dir;
}

const scratch = mkdtempSync(join(tmpdir(), 'objectgate-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

/** The catalogue's app. With `recordRule`, a track is for callers whose token names its label, as all of ours do. */
export function catalogueApp({ role = 'listener', recordRule = false, more = {} } = {}) {
  const ownLabel = { field: 'label', operator: '=', value: '$current_user.label' };
  const rules = { record_rules: [{ name: 'own_label', condition: ownLabel, permissions: { read: true } }] };
  const files = Object.entries(OBJECTS).flatMap(([name, fields]) => [
    [`${name}.object.yml`, { fields }],
    [
      `${name}.permission.yml`,
      { object_permissions: { read: [role], create: [role] }, ...(recordRule && name === 'track' && rules) },
    ],
  ]);
  return writeApp({ ...Object.fromEntries(files), ...more });
}

export const sizesAt = (scale) => ({ artists: 300 * scale, albums: 350 * scale, tracks: 3500 * scale });

export async function withSql(url, work) {
  const sql = postgres(url, { max: 1, onnotice() {} });
  return work(sql).finally(() => sql.end());
}

export async function createDatabase(serverUrl, name) {
  await withSql(serverUrl, (sql) => sql.unsafe(`create database ${name}`));
  return Object.assign(new URL(serverUrl), { pathname: name }).href;
}

/** objectgate makes the tables and indexes, and every contestant reads those same ones. */
export async function createCatalogue(serverUrl, scale) {
  const url = await createDatabase(serverUrl, `music_${scale}`);
  await (await createGateway({ dir: catalogueApp(), database: url })).close();
  const { artists, albums, tracks } = sizesAt(scale);
  const fill = (table, columns, values, count) =>
    `insert into ${table} (id, created_at, updated_at, ${columns}) select n, now(), now(), ${values} from generate_series(1, ${count}::bigint) n`;
  const words = (seed, length) => `left(md5('${seed}' || n), ${length})`;
  const statements = [
    fill('artist', 'name', words('artist', 18), artists),
    fill('genre', 'name', words('genre', 9), 25),
    fill('format', 'name', words('format', 14), 5),
    fill('album', 'title, artist_id', `${words('album', 22)}, 1 + (n - 1) % ${artists}`, albums),
    fill(
      'track',
      'name, composer, milliseconds, price, label, album_id, genre_id, format_id',
      // 7919 is prime to the modulus, so no two lengths tie and every contestant's order is the same.
      `${words('track', 16)}, case when n % 4 > 0 then ${words('composer', 24)} end, 60000 + n * 7919 % 1200007,
       0.99 + n % 2, 'ours', 1 + (n - 1) / 10, 1 + n * 7 % 25, 1 + n % 5`,
      tracks,
    ),
    'vacuum analyze',
  ];
  await withSql(url, async (sql) => {
    for (const statement of statements) await sql.unsafe(statement);
  });
  return url;
}
