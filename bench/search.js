import { createGateway } from '../dist/index.js';
import { createDatabase, withSql, writeApp } from './lib/catalogue.js';
import { alternate, timed, times, whole } from './lib/measure.js';

// Each measure gives rows of [what, result].

const VECTORS = 20_000;
const DIMENSION = 64;
const CLUSTERS = 50;
const QUERIES = 100;
const NEAREST = 10;
const RARE_ROWS = 20;
const SEARCHES_IN_ROUND = 100;

/** The same numbers from 0 to 1 in every run. */
function seeded(seed) {
  return () => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed / 2_147_483_647;
  };
}

function clusteredVectors(count) {
  const random = seeded(7);
  const normal = () => Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
  const centres = Array.from({ length: CLUSTERS }, () => Array.from({ length: DIMENSION }, normal));
  return Array.from({ length: count }, () => {
    const vector = centres[Math.floor(random() * CLUSTERS)].map((number) => number + normal() / 2);
    const length = Math.hypot(...vector);
    return vector.map((number) => Math.fround(number / length));
  });
}

async function searchIds(gateway, query, variables) {
  const body = JSON.stringify({ query, variables });
  const headers = { 'content-type': 'application/json' };
  const { data, errors } = await (await gateway.fetch('/graphql', { method: 'POST', headers, body })).json();
  if (errors) throw new Error(errors[0].message);
  return data.rowSearch.map(({ node }) => node.id);
}

const appWith = (fields) => ({
  dir: writeApp({ 'row.object.yml': { fields } }),
  authenticate: () => ({ userId: 'bench', roles: ['admin'] }),
});

/** On the embedded database, which has pgvector. */
export async function vectorRecall() {
  const fields = { part: { type: 'number' }, place: { type: 'vector', dimension: DIMENSION, index: true } };
  const gateway = await createGateway({ ...appWith(fields), dataDir: 'memory://' });
  const vectors = clusteredVectors(VECTORS + QUERIES);
  const records = vectors.slice(0, VECTORS).map((place, n) => ({ id: `${n}`, part: n % 100, place }));
  const repository = gateway.createContext({ isSystem: true }).object('row');
  for (let start = 0; start < VECTORS; start += 2000) await repository.createMany(records.slice(start, start + 2000));

  const query = `query ($vector: [Float!], $where: RowFilter) {
    rowSearch(vector: $vector, where: $where, limit: ${NEAREST}) { node { id } } }`;
  const rows = [];
  for (const percent of [100, 10, 1]) {
    const passing = records.filter(({ part }) => part < percent);
    const where = percent < 100 ? { part: { lt: percent } } : undefined;
    let [found, ms] = [0, 0];
    for (const vector of vectors.slice(VECTORS)) {
      const exact = passing
        .map(({ id, place }) => ({ id, cosine: place.reduce((sum, number, at) => sum + number * vector[at], 0) }))
        .sort((a, b) => b.cosine - a.cosine)
        .slice(0, NEAREST);
      const run = await timed(async () => {
        const ids = await searchIds(gateway, query, { vector, where });
        found += exact.filter(({ id }) => ids.includes(id)).length;
      });
      ms += run.ms;
    }
    rows.push([
      `Recall@${NEAREST} on ${whole(VECTORS)} clustered vectors, ${where ? `with a ${percent}% filter` : 'unfiltered'}`,
      `${(found / QUERIES / NEAREST).toFixed(3)}, ${(ms / QUERIES).toFixed(1)} ms a search`,
    ]);
  }
  await gateway.close();
  return rows;
}

async function filledTable(serverUrl, size) {
  const database = await createDatabase(serverUrl, `words_${size}`);
  await (await createGateway({ ...appWith({ title: { type: 'text' } }), database })).close();
  await withSql(database, async (sql) => {
    await sql`insert into "row" (id, title)
      select n, concat_ws(' ', 'part' || n % 997, 'maker' || n % 4999,
        case when n % ${size / RARE_ROWS} = 0 then 'quokka' else 'crate' end)
      from generate_series(1, ${size}::int) n`;
  });
  // The indexes are built now, which is quicker than keeping them up during the insert.
  const options = { ...appWith({ title: { type: 'text', searchable: true } }), database };
  await (await createGateway(options)).close();
  await withSql(database, (sql) => sql`vacuum analyze`);
  return { database, gateway: await createGateway(options) };
}

/** PostgreSQL's own count, which a connection reports when it ends at the latest. */
async function scansOfWordIndex(database) {
  await new Promise((resolve) => setTimeout(resolve, 1000));
  let scans;
  await withSql(database, async (sql) => {
    [{ scans }] = await sql`select idx_scan::int as scans from pg_stat_user_indexes
      where pg_get_indexdef(indexrelid) like '%to_tsvector%'`;
  });
  return scans;
}

export async function rareWord({ serverUrl, rounds, sizes = [100_000, 1_000_000] }) {
  const [few, many] = [await filledTable(serverUrl, sizes[0]), await filledTable(serverUrl, sizes[1])];
  const searching =
    ({ gateway }) =>
    () =>
      timed(async () => {
        for (let count = 0; count < SEARCHES_IN_ROUND; count++) {
          const ids = await searchIds(gateway, '{ rowSearch(query: "quokka") { score node { id } } }');
          if (ids.length !== RARE_ROWS) throw new Error(`The search found ${ids.length} rows.`);
        }
      });
  const result = await alternate({ few: searching(few), many: searching(many) }, rounds);
  await Promise.all([few.gateway.close(), many.gateway.close()]);
  const [ms, searches] = [result.many.ms / SEARCHES_IN_ROUND, (rounds + 1) * SEARCHES_IN_ROUND];
  return [
    [
      `Full text for a word in ${RARE_ROWS} of ${whole(sizes[1])} rows`,
      `${ms.toFixed(1)} ms, ${times(result.many.ms / result.few.ms)} the time on ${whole(sizes[0])}; ${await scansOfWordIndex(many.database)} index scans in ${searches} searches`,
    ],
  ];
}
