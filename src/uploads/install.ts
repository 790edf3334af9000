import { type Data, own } from '../common/values.js';
import type { Feature } from '../engine/feature.js';
import { startSweeping } from '../engine/jobs/sweeps.js';
import type { Runtime } from '../engine/runtime.js';
import { executorOf } from '../engine/session.js';
import type { WriteListener } from '../engine/write/listener.js';
import { fileFieldsOf } from '../engine/write/uploads.js';
import { uploadIdsIn } from '../fields/uploads.js';
import type { ObjectModel } from '../model/object.js';
import { deleteUnheldFiles, type FileLink, linkFiles, unlinkFiles, unlinkRecords } from '../storage/internal/files.js';

function heldBy(object: ObjectModel, record: Data = {}): Set<string> {
  return new Set(fileFieldsOf(object).flatMap(({ name }) => uploadIdsIn(own(record, name))));
}

function heldOnlyBy(object: ObjectModel, recordId: string, record?: Data, other?: Data): FileLink[] {
  const others = heldBy(object, other);
  return [...heldBy(object, record)].filter((id) => !others.has(id)).map((fileId) => ({ fileId, recordId }));
}

const linker: WriteListener = {
  follows: (object) => fileFieldsOf(object).length > 0,
  async written(session, object, operation, events) {
    const db = executorOf(session);
    if (operation === 'delete') {
      // By record, since a field that has left the metadata may still hold a file.
      const ids = events.map(({ id }) => id);
      return unlinkRecords(db, object.name, ids);
    }
    const removed = events.flatMap(({ id, previous, record }) => heldOnlyBy(object, id, previous, record));
    const added = events.flatMap(({ id, previous, record }) => heldOnlyBy(object, id, record, previous));
    await unlinkFiles(db, object.name, removed);
    await linkFiles(db, object.name, added);
  },
};

/** Tracks which records hold files, and removes unattached files at startup and then every hour. */
export function installUploads({ listeners, database, config, scheduler }: Runtime): Feature {
  listeners.push(linker);
  async function* sweep(): AsyncIterable<void> {
    while (await deleteUnheldFiles(database, config.files.keep_unattached_hours)) yield;
  }
  return { start: () => startSweeping(scheduler, 'unattached files', sweep) };
}
