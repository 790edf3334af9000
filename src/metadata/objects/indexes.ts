import { findField, namesOf } from '../../model/names.js';
import type { Field, ObjectModel } from '../../model/object.js';
import type { AppDraft } from '../draft.js';
import { type Problems, suggest } from '../problems.js';
import type { YamlNode } from '../yaml/node.js';
import { checkShape } from '../yaml/shape.js';
import { aiShape, indexShape } from './shapes.js';

/** A place where a file names fields. */
interface Use {
  readonly fits: (field: Field) => boolean;
  /** Completes `"price" …` for a field that does not fit. */
  readonly unfit: string;
  readonly outcome: string;
}

function namedField(object: ObjectModel, node: YamlNode, use: Use, problems: Problems): Field | undefined {
  const name = node.text ?? '';
  const field = findField(object, name);
  if (field && use.fits(field)) return field;
  const reason = field ? `"${name}" ${use.unfit}` : `"${object.name}" has no field "${name}"`;
  problems.warning(node, `${reason}, so ${use.outcome}.`, field ? undefined : suggest(name, namesOf(object)));
  return undefined;
}

const isIndexable = ({ column, type }: Field): boolean => column !== null && type !== 'vector' && type !== 'password';

export function readIndexes({ definitions, problems }: AppDraft): void {
  for (const { object, node } of definitions.values()) {
    for (const [name, raw] of node.get('indexes')?.entries ?? []) {
      const keys = checkShape(raw, indexShape, problems, { wrongValues: 'warning' });
      if (!keys) continue;
      const use = { fits: isIndexable, unfit: 'cannot be indexed', outcome: `the index "${name}" is left out` };
      const fields = raw.at('fields').items.map((item) => namedField(object, item, use, problems));
      if (!fields.every((field) => field !== undefined)) continue;
      object.indexes.push({ name, fields: [...new Set(fields)], unique: keys.unique ?? false });
    }
  }
}

const EMBEDDED: Use = {
  fits: ({ type, value }) => value.kind === 'text' && type !== 'password',
  unfit: 'holds no readable text',
  outcome: 'it is left out of the search',
};
const TARGET: Use = {
  fits: ({ type }) => type === 'vector',
  unfit: 'is not a vector',
  outcome: '"target_field" is left out',
};

export function readSemanticSearch({ config, definitions, problems }: AppDraft): void {
  for (const { object, node } of definitions.values()) {
    const ai = node.get('ai');
    const keys = ai && checkShape(ai, aiShape, problems, { wrongValues: 'warning' })?.search;
    if (!ai || !keys || keys.enabled === false) continue;
    const search = ai.at('search');
    if (!keys.enabled) {
      problems.warning(search, 'Semantic search is off.', 'Add "enabled: true", or "enabled: false" if that is meant.');
      continue;
    }
    const fields = search.at('fields').items.flatMap((item) => namedField(object, item, EMBEDDED, problems) ?? []);
    const targetName = search.get('target_field');
    const target = targetName && namedField(object, targetName, TARGET, problems);
    const model = keys.model ?? config.search.model;
    if (fields.length > 0) object.semanticSearch = { fields: [...new Set(fields)], model, target };
    else problems.warning(search, 'Semantic search has no fields to embed, so it is left out.');
  }
}
