import type { Limits } from '../../common/limits.js';
import type { ObjectModel } from '../../model/object.js';
import type { Permissions } from '../../model/permissions.js';
import type { MetadataFile } from '../files/discover.js';
import { readDocuments } from '../files/document.js';
import type { Located } from '../files/located.js';
import { formatSource, type Problems, suggest } from '../problems.js';
import { readPermissions } from './read-permissions.js';

/** An object has one permission file. That of a later directory replaces an earlier one whole. */
export function loadPermissions(
  files: readonly MetadataFile[],
  objects: ReadonlyMap<string, ObjectModel>,
  limits: Limits,
  problems: Problems,
): Map<ObjectModel, Permissions> {
  const loaded = new Map<ObjectModel, Permissions>();
  const seen = new Map<ObjectModel, { layer: number; root: Located }>();
  for (const { kind, path, stem, layer } of files) {
    if (kind !== 'permission') continue;
    for (const root of readDocuments(path, limits, problems)) {
      const object = objectOf(root, stem, objects, problems);
      if (!object) continue;
      const earlier = seen.get(object);
      if (earlier?.layer === layer) {
        const message = `The permissions of "${object.name}" are already set at ${formatSource(earlier.root)}.`;
        problems.error(root, message, 'Keep one permission file for each object.');
      }
      seen.set(object, { layer, root });
      const permissions = readPermissions(root, { object, limits, problems });
      if (permissions) loaded.set(object, permissions);
    }
  }
  return loaded;
}

function objectOf(
  root: Located,
  stem: string,
  objects: ReadonlyMap<string, ObjectModel>,
  problems: Problems,
): ObjectModel | undefined {
  const name = root.get('object')?.text ?? stem;
  const object = objects.get(name);
  if (!object) {
    const hint = suggest(name, objects.keys(), 'Name the file after its object, or add the key "object".');
    problems.error(root.at('object'), `These permissions are for "${name}", but no object has that name.`, hint);
  }
  return object;
}
