import type { Data } from '../../common/values.js';
import type { Presenter } from './viewer.js';
import { asWrittenForReaders } from './written.js';

/** Only `admin` sees the steps, which may hold the addresses and keys of other services. */
export const presentWorkflows: Presenter = (viewer) =>
  asWrittenForReaders('workflow')(viewer).flatMap(({ id, present }) => {
    const { app, rights } = viewer;
    const workflow = app.catalog.workflows.get(id);
    if (!workflow) return [];
    const { name, label, object, active, trigger } = workflow;
    const { manual } = trigger;
    const model = app.catalog.objects.get(object ?? '');
    const isAdmin = rights.has(['admin']);
    if (!isAdmin && model && !rights.may(model, 'read')) return [];
    const summary = (written: Data): Data => ({
      ...(isAdmin ? written : { description: written.description }),
      name,
      label,
      object,
      manual: manual !== undefined,
      can_start: active && manual !== undefined && (isAdmin || rights.has(manual.roles)),
      button_label: manual?.button,
      confirm_message: manual?.confirm,
    });
    return { id, present: () => summary(present()) };
  });
