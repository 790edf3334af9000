import type { Data } from '../../common/values.js';
import { textsAt } from '../../metadata/yaml/values.js';
import { visibleObjects } from './objects.js';
import type { Presenter } from './viewer.js';

/** Only `admin` sees the steps, which may hold the addresses and keys of other services. */
export const presentWorkflows: Presenter = (viewer) => {
  const { app, rights } = viewer;
  const isAdmin = rights.has(['admin']);
  const readable = visibleObjects(viewer).map(({ name }) => name);
  const nodes = new Map(app.documents.get('workflow')?.map(({ id, node }) => [id, node]));
  return [...app.catalog.workflows.values()].flatMap(({ name, label, object, active, trigger: { manual } }) => {
    const node = nodes.get(name);
    const viewers = node?.get('permissions')?.get('view');
    const isReader = object === undefined ? readable.length > 0 : readable.includes(object);
    if (!isAdmin && !(isReader && (!viewers || rights.has(textsAt(viewers))))) return [];
    const present = (): Data => ({
      ...(isAdmin ? node?.data : { description: node?.get('description')?.text }),
      name,
      label,
      object,
      manual: manual !== undefined,
      can_start: active && manual !== undefined && (isAdmin || rights.has(manual.roles)),
      button_label: manual?.button,
      confirm_message: manual?.confirm,
    });
    return { id: name, present };
  });
};
