// This folder reads permission files and the token and sign-in settings, and warns of unsafe ones.

import { type AppDraft, filesOf, type ObjectDraft, objectOfFile } from '../draft.js';
import { formatLocation } from '../problems.js';
import { readDocuments } from '../yaml/document.js';
import type { YamlNode } from '../yaml/node.js';
import { readPermissions } from './read-permissions.js';

/** Loads each object's one permission file. A file in a later directory replaces an earlier one. */
export function loadPermissions(app: AppDraft): void {
  const { problems } = app;
  const { limits } = app.config;
  const seen = new Map<ObjectDraft, { layer: number; root: YamlNode }>();
  for (const { path, stem, layer } of filesOf(app, 'permission')) {
    for (const root of readDocuments(path, limits, problems)) {
      const object = objectOfFile(root, stem, 'permissions', app);
      if (!object) continue;
      const earlier = seen.get(object);
      if (earlier?.layer === layer) {
        const message = `The permissions of "${object.name}" are already set at ${formatLocation(earlier.root)}.`;
        problems.error(root, message, 'Keep one permission file for each object.');
      }
      seen.set(object, { layer, root });
      object.permissions = readPermissions(root, { object, limits, problems });
    }
  }
}
