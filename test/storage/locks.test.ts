import { describe, expect, it } from 'vitest';
import { freshDatabase, onServer } from '../support/database.js';
import { settle } from './schemas.js';

describe.runIf(onServer)('a migration beside other sessions', () => {
  it('gives up on a table that a long transaction is using', async () => {
    const database = await freshDatabase();
    await settle(database, { item: { fields: { v: 'text' } } });
    await database.transaction(async (reader) => {
      await reader.query('select from item');
      await settle(database, { item: { fields: { v: 'text' } } }, { lockTimeoutMs: 50 });
      const blocked = settle(database, { item: { fields: { v: 'text', w: 'text' } } }, { lockTimeoutMs: 50 });
      await expect(blocked).rejects.toThrow(/item\.w, so nothing was changed: a table is in use.*--lock-timeout/);
    });
  });
});
