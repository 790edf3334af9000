import { readFileSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { runCli, startServer } from '../support/cli.js';
import { freshDatabaseFlags, openByFlags, scratchDir } from '../support/database.js';

/** Ends at a semicolon that is outside text and comments. */
const STATEMENT = /(?:'[^']*'|\/\*.*?\*\/|[^;])+/gs;

it('pulls Chinook, then serves nested reads and writes', async () => {
  const flags = await freshDatabaseFlags();
  const database = await openByFlags(flags);
  const statements = readFileSync('../shared/chinook/chinook.sql', 'utf8').match(STATEMENT) ?? [];
  for (const statement of statements.filter((text) => /(CREATE|ALTER) (TABLE|INDEX)|INSERT INTO/.test(text))) {
    await database.query(statement);
  }
  await database.close();

  const dir = scratchDir();
  const pulled = await runCli(['pull', '--output', dir, ...flags]);
  expect(pulled).toMatchObject({ code: 0, stderr: '', stdout: expect.not.stringContaining('Could not map') });
  expect((await runCli(['check', dir, '--strict'])).stdout).toBe('10 objects, 0 errors, 0 warnings.\n');
  const server = await startServer(['dev', dir, ...flags]);
  onTestFinished(async () => void (await server.stop()));

  const read = await server.graphql(`{
    trackCount
    artist(id: 1) { album_by_artist { id track_by_album_aggregate { count } } }
    playlist(id: 18) { track { id album { artist_id } } }
    employee(id: 3) { reports_to { reports_to { id } } }
  }`);
  expect(read.data).toEqual({
    trackCount: 3503,
    artist: {
      album_by_artist: [
        { id: '1', track_by_album_aggregate: { count: 10 } },
        { id: '4', track_by_album_aggregate: { count: 8 } },
      ],
    },
    playlist: { track: [{ id: '597', album: { artist_id: '68' } }] },
    employee: { reports_to: { reports_to: { id: '1' } } },
  });

  const written = await server.graphql(`mutation {
    createArtist(input: { id: 9001, name: "Nobody", album_by_artist: { create: [{ id: 9001, title: "Nothing",
      track_by_album: { create: [{ id: 9001, name: "Silence", media_type_id: 1, milliseconds: 1, unit_price: 0.5 }] } }] } }) {
      album_by_artist { track_by_album { unit_price } }
    }
    updatePlaylist(id: 18, input: { track_ids: [9001, 1] }) { track_ids }
    deleteTrack(id: 9001)
  }`);
  expect(written).toEqual({
    data: {
      createArtist: { album_by_artist: [{ track_by_album: [{ unit_price: 0.5 }] }] },
      updatePlaylist: { track_ids: ['1', '9001'] },
      deleteTrack: '9001',
    },
  });
}, 120_000);
