// This folder reads object files: their fields, relations, formulas, indexes and actions.

import { fitIdentifier } from '../../common/identifiers.js';
import { pascalCase } from '../../model/names.js';
import type { AppDraft, ObjectDefinition, ObjectDocument, ObjectDraft } from '../draft.js';
import { loadAttributes } from '../fields/attributes.js';
import { listOf } from '../fields/shapes.js';
import { checkName, joinDescriptions, titleCase } from '../naming.js';
import type { Problems } from '../problems.js';
import type { YamlNode } from '../yaml/node.js';
import { checkShape } from '../yaml/shape.js';
import { mergeObjects, readObjectDocuments } from './documents.js';
import { addFields } from './fields.js';
import { type ObjectKeys, objectShape } from './shapes.js';

/** Fills the catalog with objects and their fields, not yet linked to each other. */
export function readObjects(app: AppDraft): void {
  const attributes = loadAttributes(app);
  for (const [name, documents] of readObjectDocuments(app)) {
    const definition = defineObject(name, documents, app);
    addFields(definition, attributes, app.problems);
    app.definitions.set(name, definition);
    app.catalog.objects.set(name, definition.object);
  }
}

function defineObject(name: string, documents: readonly ObjectDocument[], app: AppDraft): ObjectDefinition {
  const { config, problems } = app;
  const node = documents.map((document) => document.node).reduce(mergeObjects);
  const keys = checkShape(node, objectShape, problems) ?? {};
  const managed = keys.managed ?? true;
  const typeName = keys.graphql_name ?? pascalCase(name);
  if (checkName(name, node.at('name'), problems)) checkName(typeName, node.at('graphql_name'), problems);
  checkStorageKeys(keys, node, problems);
  const withoutId: Omit<ObjectDraft, 'id'> = {
    ref: name,
    name,
    typeName,
    label: keys.label ?? titleCase(name),
    description: joinDescriptions(keys.description, keys.ai_context?.intent),
    source: node.source,
    schema: keys.schema ?? config.schema,
    table: fitIdentifier(keys.table ?? keys.tableName ?? name),
    managed,
    searchLanguage: config.search.language,
    renamedFrom: listOf(keys.renamed_from),
    fields: new Map(),
    relations: new Map(),
    dependents: [],
    indexes: [],
    actions: new Map(),
    rules: [],
    definition: { name, ...node.data },
  };
  // An object and its id refer to each other, so the id comes with the fields.
  const object = withoutId as ObjectDraft;
  return { object, documents, node, keys, parsedFields: new Map(), declaredActions: new Map() };
}

function checkStorageKeys(keys: ObjectKeys, node: YamlNode, problems: Problems): void {
  if (keys.managed !== false) {
    for (const key of ['schema', 'primary_key'] as const) {
      if (!keys[key]) continue;
      problems.error(node.at(key), `"${key}" is only for a table that exists already.`, 'Add "managed: false".');
    }
  } else if (keys.renamed_from) {
    problems.warning(node.at('renamed_from'), '"renamed_from" has no effect on an adopted table.');
  }
  if (keys.table && keys.tableName) problems.warning(node.at('tableName'), '"tableName" is overridden by "table".');
  if (keys.datasource !== undefined && keys.datasource !== 'default') {
    problems.warning(node.at('datasource'), '"datasource" has no effect: all objects share one database.');
  }
}
