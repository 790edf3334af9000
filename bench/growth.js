import { createGateway } from '../dist/index.js';
import { catalogueApp, createDatabase, withSql, writeApp } from './lib/catalogue.js';
import { ask, startObjectgate } from './lib/contestants.js';
import { alternate, load, run, timed, times, whole } from './lib/measure.js';
import { workload } from './lib/workloads.js';

// Each measure gives rows of [what, result].

const READS = [workload('one'), workload('list')];
const stopAll = (servers) => Promise.all(servers.map((server) => server.stop()));

export async function recordRule({ catalogue, rounds, seconds }) {
  const database = await catalogue(1);
  const open = await startObjectgate(database, { dir: catalogueApp({ role: 'anonymous' }), role: 'anonymous' });
  const ruled = await startObjectgate(database, { dir: catalogueApp({ recordRule: true }) });
  const oneTrack = { ...READS[0], objectgate: 'query ($id: ID!) { r: track(id: $id) { name album { title } } }' };
  const rows = [];
  for (const read of [oneTrack, READS[1]]) {
    const result = await alternate(
      { open: () => run(open, read, seconds), ruled: () => run(ruled, read, seconds) },
      rounds,
    );
    rows.push([
      `A JWT and a record rule against an open object: ${read.name.toLowerCase()}`,
      `${times(result.open.rate / result.ruled.rate)} the time`,
    ]);
  }
  await stopAll([open, ruled]);
  return rows;
}

export async function moreData({ catalogue, rounds, seconds }) {
  const scales = [1, 10, 100];
  const servers = [];
  for (const scale of scales) servers.push(await startObjectgate(await catalogue(scale)));
  const rows = [];
  for (const read of READS) {
    const turns = scales.map((scale, index) => [scale, () => run(servers[index], read, seconds, scale)]);
    const result = await alternate(Object.fromEntries(turns), rounds);
    const [ten, hundred] = [10, 100].map((scale) => times(result[1].rate / result[scale].rate));
    rows.push([`At 10 and 100 times the data: ${read.name.toLowerCase()}`, `${ten} and ${hundred} the time`]);
  }
  await stopAll(servers);
  return rows;
}

export async function idleFeatures({ catalogue, rounds, seconds }) {
  const database = await catalogue(1);
  const approval = { name: 'vet', type: 'approval', assignee: { type: 'role', role: 'admin' } };
  const more = { 'vetting.workflow.yml': { object: 'artist', trigger: { event: 'create' }, steps: [approval] } };
  const [bare, busy] = [
    await startObjectgate(database),
    await startObjectgate(database, { dir: catalogueApp({ more }) }),
  ];
  const subscription = await fetch(busy.url, {
    method: 'POST',
    headers: { ...busy.headers, accept: 'text/event-stream' },
    body: JSON.stringify({ query: 'subscription { artistCreated { name } }' }),
  });
  const insert = (server) => () => run(server, workload('insert'), seconds);
  const result = await alternate({ bare: insert(bare), busy: insert(busy) }, rounds);
  await subscription.body.cancel();
  await stopAll([bare, busy]);
  return [
    [
      'One insert while another object has a workflow and a subscriber, against an app with neither',
      `${times(result.bare.rate / result.busy.rate)} the time`,
    ],
  ];
}

async function plainApp(serverUrl, name, fields) {
  const dir = writeApp({ 'row.object.yml': { fields } });
  const database = await createDatabase(serverUrl, name);
  return { dir, database, gateway: await createGateway({ dir, database }) };
}

export async function deepPage({ serverUrl, rounds, seconds }) {
  const { dir, database, gateway } = await plainApp(serverUrl, 'deep', { rank: { type: 'number', index: true } });
  await gateway.close();
  await withSql(database, async (sql) => {
    await sql`insert into "row" (id, rank) select n, n / 3 from generate_series(1, 1000000) n`;
    await sql`vacuum analyze`;
  });
  const server = await startObjectgate(database, { dir, role: 'admin' });
  const query = `query ($where: RowFilter, $after: String) {
    r: rowConnection(where: $where, orderBy: [{ rank: ASC }], first: 50, after: $after) { nodes { id rank } pageInfo { endCursor hasNextPage } } }`;
  const body = (variables) => JSON.stringify({ query, variables });
  const after = JSON.parse(await ask(server, body({ where: { rank: { gt: 300_000 } } }))).data.r.pageInfo.endCursor;
  const page = (variables) => () => load(server, { duration: seconds, body: body(variables) });
  const { first, deep } = await alternate({ first: page({}), deep: page({ after }) }, rounds);
  await server.stop();
  return [
    ['A cursor page 900,000 rows into a million, against the first', `${times(first.rate / deep.rate)} the time`],
  ];
}

export async function bulkCreate({ serverUrl, rounds }) {
  const fields = { name: { type: 'text', required: true }, amount: { type: 'number' }, day: { type: 'date' } };
  const { database, gateway } = await plainApp(serverUrl, 'bulk', fields);
  const records = Array.from({ length: 10_000 }, (_, n) => ({ name: `Record ${n}`, amount: n / 4, day: '2031-03-01' }));
  const repository = gateway.createContext({ userId: 'u1', roles: ['admin'] }).object('row');
  const { ours, plain } = await withSql(database, (sql) => {
    const insert = () => {
      const values = records.flatMap(({ name, amount, day }) => [crypto.randomUUID(), name, amount, day]);
      const rows = records.map((_, n) => `($${4 * n + 1}, $${4 * n + 2}, $${4 * n + 3}, $${4 * n + 4}::text::date)`);
      return sql.unsafe(`insert into "row" (id, name, amount, day) values ${rows.join()}`, values);
    };
    const onEmptyTable = (work) => () => sql`truncate "row"`.then(() => timed(work));
    return alternate(
      { ours: onEmptyTable(() => repository.createMany(records)), plain: onEmptyTable(insert) },
      2 * rounds,
    );
  });
  await gateway.close();
  return [
    [
      '`createMany` of 10,000 records, returned whole, against one multi-row `INSERT`',
      `${whole(ours.ms)} ms, ${times(ours.ms / plain.ms)} the time`,
    ],
  ];
}

const STEP = 20_000;
const TRACK_FIELDS = ['id', 'name', 'composer', 'milliseconds', 'price', 'label', 'album { title }', 'genre { name }'];

/** Every query has a text of its own, and also a plan of its own. */
export async function distinctQueries({ catalogue }) {
  const server = await startObjectgate(await catalogue(1));
  let n = 0;
  const setupRequest = (request) => {
    const fields = TRACK_FIELDS.filter((_, bit) => (1 + (n % 255)) & (1 << bit));
    const query = `{ r: trackList(where: { id: { eq: "${n % 3500}" } }, limit: ${1 + Math.floor(n++ / 255)}) { ${fields.join(' ')} } }`;
    return { ...request, body: JSON.stringify({ query }) };
  };
  const memory = [];
  for (let step = 0; step < 100_000 / STEP; step++) {
    await load(server, { amount: STEP, requests: [{ setupRequest }] });
    memory.push(whole(server.memory()));
  }
  await server.stop();
  return [['Memory after each 20,000 of 100,000 distinct queries', `${memory.join(', ')} MB`]];
}

export async function manyObjects({ serverUrl, rounds }) {
  const starter = async (count) => {
    const files = Array.from({ length: count }, (_, n) => {
      const plain = ['text', 'number', 'date', 'boolean'].flatMap((type) =>
        [`${type}_a`, `${type}_b`].map((name) => [name, { type }]),
      );
      const next = { type: 'lookup', reference_to: `o${(n + 1) % count}` };
      return [
        `o${n}.object.yml`,
        { fields: { ...Object.fromEntries(plain), state: { type: 'select', options: ['open', 'done'] }, next } },
      ];
    });
    const options = { dir: writeApp(Object.fromEntries(files)), role: 'anonymous' };
    const database = await createDatabase(serverUrl, `objects_${count}`);
    return async () => {
      const start = performance.now();
      const server = await startObjectgate(database, options);
      const ms = performance.now() - start;
      await server.stop();
      return { ms };
    };
  };
  const { few, many } = await alternate({ few: await starter(20), many: await starter(200) }, rounds);
  return [
    [
      'Start of `serve` with 200 objects of 10 fields, tables present',
      `${(many.ms / 1000).toFixed(2)} s, ${times(many.ms / few.ms)} the time for 20`,
    ],
  ];
}
