// No GraphQL and no permissions: what Node, the driver and PostgreSQL cost by themselves.
import { createServer } from 'node:http';
import postgres from 'postgres';
import { listen, POOL_SIZE } from './listen.js';

const sql = postgres(process.env.DATABASE_URL, { max: POOL_SIZE });

/** Gives each parent a list under `key`. A row starts with its parent's id. */
function attach(parents, key, rows, shape) {
  const lists = new Map();
  for (const [id, record] of parents) {
    record[key] = [];
    lists.set(id, record[key]);
  }
  for (const row of rows) lists.get(row[0]).push(shape(row));
}

const idsOf = (parents) => parents.map(([id]) => id);
const recordsOf = (parents) => parents.map(([, record]) => record);

const answers = {
  async one({ id }) {
    const [[title, name]] =
      await sql`select a.title, r.name from album a left join artist r on r.id = a.artist_id where a.id = ${id}`.values();
    return { title, artist: { name } };
  },
  async list({ min }) {
    const rows = await sql`select t.name, t.milliseconds, t.price, a.title, g.name, f.name
      from (select * from track where milliseconds > ${min} order by milliseconds limit 50) t
      left join album a on a.id = t.album_id left join genre g on g.id = t.genre_id left join format f on f.id = t.format_id
      order by t.milliseconds`.values();
    return rows.map((row) => ({
      name: row[0],
      milliseconds: +row[1],
      price: +row[2],
      album: { title: row[3] },
      genre: { name: row[4] },
      format: { name: row[5] },
    }));
  },
  async levels({ from }) {
    const artists = (await sql`select id, name from artist where id >= ${from} order by id limit 10`.values()).map(
      ([id, name]) => [id, { name }],
    );
    const albumRows =
      await sql`select artist_id, id, title from album where artist_id = any(${idsOf(artists)}) order by artist_id, id`.values();
    const albums = [];
    attach(artists, 'albums', albumRows, ([, id, title]) => albums[albums.push([id, { title }]) - 1][1]);
    const tracks =
      await sql`select album_id, name, milliseconds from track where album_id = any(${idsOf(albums)}) order by album_id, id`.values();
    attach(albums, 'tracks', tracks, (row) => ({ name: row[1], milliseconds: +row[2] }));
    return recordsOf(artists);
  },
  async all({ not }) {
    const albums = (await sql`select id, title from album where id <> ${not} order by id limit 350`.values()).map(
      ([id, title]) => [id, { title }],
    );
    const tracks =
      await sql`select album_id, name, composer, milliseconds from track where album_id = any(${idsOf(albums)}) order by album_id, id`.values();
    attach(albums, 'tracks', tracks, (row) => ({ name: row[1], composer: row[2], milliseconds: +row[3] }));
    return recordsOf(albums);
  },
  async insert({ id, body, track }) {
    const [[stored]] =
      await sql`insert into review (id, body, track_id) values (${id}, ${body}, ${track}) returning body`.values();
    return { body: stored };
  },
};

listen(
  createServer((request, response) => {
    let body = '';
    request.on('data', (chunk) => {
      body += chunk;
    });
    request.on('end', async () => {
      const { key, variables } = JSON.parse(body);
      const text = JSON.stringify({ data: { r: await answers[key](variables) } });
      response
        .writeHead(200, { 'content-type': 'application/json', 'content-length': Buffer.byteLength(text) })
        .end(text);
    });
  }),
);
