import { createServer } from 'node:http';
import { buildSchema } from 'drizzle-graphql';
import { relations } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import { numeric, pgTable, text } from 'drizzle-orm/pg-core';
import { createYoga } from 'graphql-yoga';
import pg from 'pg';
import { listen, POOL_SIZE } from './listen.js';

const table = (name, columns) => pgTable(name, { id: text().primaryKey(), ...columns });

const artist = table('artist', { name: text().notNull() });
const genre = table('genre', { name: text().notNull() });
const format = table('format', { name: text().notNull() });
const album = table('album', { title: text().notNull(), artist_id: text() });
const review = table('review', { body: text().notNull(), track_id: text() });
const track = table('track', {
  name: text().notNull(),
  composer: text(),
  milliseconds: numeric(),
  price: numeric(),
  album_id: text(),
  genre_id: text(),
  format_id: text(),
});

const via = (field, target) => ({ fields: [field], references: [target.id] });
const schema = {
  ...{ artist, genre, format, album, review, track },
  artistRelations: relations(artist, ({ many }) => ({ albums: many(album) })),
  albumRelations: relations(album, ({ one, many }) => ({
    artist: one(artist, via(album.artist_id, artist)),
    tracks: many(track),
  })),
  trackRelations: relations(track, ({ one }) => ({
    album: one(album, via(track.album_id, album)),
    genre: one(genre, via(track.genre_id, genre)),
    format: one(format, via(track.format_id, format)),
  })),
};

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL, max: POOL_SIZE, idleTimeoutMillis: 0 });
listen(createServer(createYoga({ schema: buildSchema(drizzle(pool, { schema })).schema, logging: false })));
