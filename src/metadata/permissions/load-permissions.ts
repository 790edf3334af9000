import { type AppDraft, filesOf, type ObjectDraft } from '../draft.js';
import { formatLocation, suggest } from '../problems.js';
import { readDocuments } from '../yaml/document.js';
import type { YamlNode } from '../yaml/node.js';
import { readPermissions } from './read-permissions.js';

/** An object has one permission file. That of a later directory replaces an earlier one whole. */
export function loadPermissions(app: AppDraft): void {
  const { problems } = app;
  const { limits } = app.config;
  const seen = new Map<ObjectDraft, { layer: number; root: YamlNode }>();
  for (const { path, stem, layer } of filesOf(app, 'permission')) {
    for (const root of readDocuments(path, limits, problems)) {
      const object = objectOf(root, stem, app);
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

function objectOf(root: YamlNode, stem: string, { catalog: { objects }, problems }: AppDraft): ObjectDraft | undefined {
  const name = root.get('object')?.text ?? stem;
  const object = objects.get(name);
  if (!object) {
    const hint = suggest(name, objects.keys(), 'Name the file after its object, or add the key "object".');
    problems.error(root.at('object'), `These permissions are for "${name}", but no object has that name.`, hint);
  }
  return object;
}
