// This folder backs /api/metadata: it describes the app as one caller may see it, and saves definitions.

import { groupBy } from '../../common/values.js';
import type { FileKind } from '../../metadata/discover.js';
import { languageKey } from '../../metadata/i18n/translations.js';
import { presentActions, presentObjects } from './objects.js';
import { forAdmins, presentSources } from './sources.js';
import { UI_PRESENTERS } from './ui.js';
import type { Presenter } from './viewer.js';
import { presentWorkflows } from './workflows.js';

export type MetadataType = FileKind | 'language';

/** Lists only the events. Code is never served. */
const presentHooks: Presenter = ({ app }) =>
  Array.from(
    groupBy(app.hooks, ({ object }) => object.name),
    ([name, hooks]) => ({ id: name, present: () => ({ name, events: [...new Set(hooks.map(({ event }) => event))] }) }),
  );

function nativeName(tag: string): string {
  try {
    return new Intl.DisplayNames([languageKey(tag), 'en'], { type: 'language' }).of(languageKey(tag)) ?? tag;
  } catch {
    // A folder may have any name.
    return tag;
  }
}

const presentLanguages: Presenter = ({ app: { config, translations } }) => {
  const others = [...translations].filter(([key]) => key !== languageKey(config.language));
  return [config.language, ...others.map(([, { tag }]) => tag)].map((name, index) => ({
    id: name,
    present: () => ({ name, label: nativeName(name), source: index === 0 }),
  }));
};

export const PRESENTERS: Readonly<Record<MetadataType, Presenter>> = {
  object: presentObjects,
  action: presentActions,
  language: presentLanguages,
  ...UI_PRESENTERS,
  workflow: presentWorkflows,
  permission: forAdmins(presentSources('permission')),
  validation: forAdmins(presentSources('validation')),
  attribute: forAdmins(presentSources('attribute')),
  data: forAdmins(presentSources('data')),
  i18n: forAdmins(presentSources('i18n')),
  hook: forAdmins(presentHooks),
};
