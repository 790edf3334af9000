import type { GraphQLField, GraphQLObjectType } from 'graphql';
import { titleField } from '../../access/titles.js';
import { type Data, own } from '../../common/values.js';
import { camelCase, pascalCase } from '../../model/names.js';
import type { Action, ActionResult, ObjectModel, Relation } from '../../model/object.js';
import { OPERATIONS } from '../../model/permissions.js';
import { describeField, describeSpec, describeSpecs, isFollowable, isShown, textsOf } from './fields.js';
import type { Presenter, Viewer } from './viewer.js';

/** Declared actions in file order, then those that only code defines. */
function actionsFor({ app, rights }: Viewer, object: ObjectModel): Action[] {
  const names = new Set([...(app.declaredActions.get(object)?.keys() ?? []), ...object.actions.keys()]);
  return [...names]
    .flatMap((name) => object.actions.get(name) ?? [])
    .filter((action) => !action.internal && rights.mayExecute(object, action))
    .filter(({ type }) => type === 'global' || rights.may(object, 'read'));
}

export const visibleObjects = (viewer: Viewer): ObjectModel[] =>
  [...viewer.app.catalog.objects.values()].filter(
    (object) =>
      viewer.rights.may(object, 'read') || viewer.rights.may(object, 'create') || actionsFor(viewer, object).length > 0,
  );

export const presentObjects: Presenter = (viewer) =>
  visibleObjects(viewer).map((object) => ({ id: object.name, present: () => describeObject(viewer, object) }));

export const presentActions: Presenter = (viewer) =>
  visibleObjects(viewer).flatMap((object) =>
    actionsFor(viewer, object).map((action) => ({
      id: `${object.name}.${action.name}`,
      present: () => describeAction(viewer, object, action),
    })),
  );

const byName = <T extends { readonly name: string }>(items: readonly T[], describe: (item: T) => Data): Data =>
  Object.fromEntries(items.map((item) => [item.name, describe(item)]));

/** Prefers a translated singular to an untranslated plural. */
export function pluralOf(viewer: Viewer, object: ObjectModel): unknown {
  const text = (key: string): string | undefined => viewer.translator.text([object.name, key]);
  return text('pluralLabel') ?? text('label') ?? object.definition.pluralLabel ?? object.label;
}

function describeObject(viewer: Viewer, object: ObjectModel): Data {
  const { name, definition } = object;
  const fields = [...object.fields.values()].filter((field) => isShown(viewer, field));
  const relations = [...object.relations.values()].filter((relation) => isFollowable(viewer, relation));
  return {
    name,
    label: viewer.translator.text([name, 'label']) ?? object.label,
    plural_label: pluralOf(viewer, object),
    ...textsOf(viewer, [name], definition, ['description']),
    icon: definition.icon,
    ai_context: definition.ai_context,
    title_field: titleField(object, viewer.rights).name,
    operations: Object.fromEntries(OPERATIONS.map((operation) => [operation, viewer.rights.may(object, operation)])),
    graphql: graphqlNames(viewer, object),
    fields: byName(fields, (field) => describeField(viewer, field)),
    relations: byName(relations, (relation) => describeRelation(viewer, relation)),
    actions: byName(actionsFor(viewer, object), (action) => describeAction(viewer, object, action)),
  };
}

function describeRelation(viewer: Viewer, { name, target, lookup, many, inverse }: Relation): Data {
  const label = inverse
    ? pluralOf(viewer, target)
    : (viewer.translator.text([lookup.object.name, 'fields', lookup.name, 'label']) ?? lookup.label);
  const title_field = titleField(target, viewer.rights).name;
  return { name, label, object: target.name, title_field, many, children: inverse, field: lookup.name };
}

const rootField = (
  root: GraphQLObjectType | null | undefined,
  name: string,
): GraphQLField<unknown, unknown> | undefined => own(root?.getFields() ?? {}, name);

function graphqlNames({ schema }: Viewer, { typeName }: ObjectModel): Data {
  const stem = camelCase(typeName);
  const type = (suffix: string): string | undefined => schema.getType(typeName + suffix)?.name;
  const query = (suffix: string): string | undefined => rootField(schema.getQueryType(), stem + suffix)?.name;
  const mutation = (prefix: string): string | undefined => rootField(schema.getMutationType(), prefix + typeName)?.name;
  const event = (suffix: string): string | undefined => rootField(schema.getSubscriptionType(), stem + suffix)?.name;
  return {
    type: typeName,
    filter: type('Filter'),
    order_by: type('OrderBy'),
    create_input: type('CreateInput'),
    update_input: type('UpdateInput'),
    one: query(''),
    list: query('List'),
    connection: query('Connection'),
    count: query('Count'),
    aggregate: query('Aggregate'),
    groups: query('Groups'),
    search: query('Search'),
    create: mutation('create'),
    create_many: mutation('createMany'),
    update: mutation('update'),
    update_many: mutation('updateMany'),
    delete: mutation('delete'),
    delete_many: mutation('deleteMany'),
    upsert: mutation('upsert'),
    created: event('Created'),
    updated: event('Updated'),
    deleted: event('Deleted'),
  };
}

function describeAction(viewer: Viewer, object: ObjectModel, action: Action): Data {
  const { name, type, label, definition, returns } = action;
  const path = [object.name, 'actions', name];
  const mutation = rootField(viewer.schema.getMutationType(), camelCase(object.typeName) + pascalCase(name));
  const input = mutation?.args.find((argument) => argument.name === 'input');
  return {
    name,
    object: object.name,
    type,
    ...textsOf(viewer, path, { ...definition, label }, ['label', 'description', 'confirm_text']),
    icon: definition.icon,
    ai_context: definition.ai_context,
    params: describeSpecs(viewer, action.params, [...path, 'params']),
    returns: returns ? describeResult(viewer, returns, [...path, 'returns']) : { kind: 'json' },
    graphql: mutation && { name: mutation.name, input: input && `${input.type}`, type: `${mutation.type}` },
  };
}

function describeResult(viewer: Viewer, result: ActionResult, path: readonly string[]): Data {
  const { kind } = result;
  if (kind === 'record') return { kind, object: result.object.name, many: result.many };
  if (kind === 'shape') return { kind, fields: describeSpecs(viewer, result.fields, path) };
  return { kind, field: describeSpec(viewer, result.field, path) };
}
