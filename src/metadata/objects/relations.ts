import { fitIdentifier } from '../../common/identifiers.js';
import type { Field, LinkTable, Relation } from '../../model/object.js';
import { type AppDraft, type DeclaredField, fieldsOfType, type ObjectDraft } from '../draft.js';
import type { ParsedField } from '../fields/read-field.js';
import { checkFieldName, isFieldName } from '../naming.js';
import { formatLocation, type Problems, suggest } from '../problems.js';

/** Gives each lookup its relation, and its target the list of the records that point at it. */
export function linkObjects(app: AppDraft): void {
  const lookups = fieldsOfType(app, 'lookup', 'master_detail');
  const linked = lookups.map((lookup) => ({ lookup, target: linkLookup(lookup, app) }));
  // Lists come second, so that they never take a name from a lookup.
  for (const { lookup, target } of linked) if (target) addChildren(lookup, target, app.problems);
}

const idSuffix = (field: Field): string => (field.multiple ? '_ids' : '_id');

/** `owner`, for both `owner` and `owner_id`; but `owner_id` itself where `owner` is another field. */
function relationName(field: Field): string {
  const suffix = idSuffix(field);
  const name = field.name.endsWith(suffix) ? field.name.slice(0, -suffix.length) : field.name;
  return isFieldName(name) && !field.object.fields.has(name) ? name : field.name;
}

function linkLookup(lookup: DeclaredField, app: AppDraft): ObjectDraft | undefined {
  const { object, field, parsed } = lookup;
  const declaredAsId = field.name.endsWith(idSuffix(field));
  const idName = declaredAsId ? field.name : field.name + idSuffix(field);
  if (declaredAsId || !object.fields.has(idName)) field.idName = idName;
  field.link = linkTable(lookup, app.problems);
  const target = findTarget(lookup, app);
  if (!target) return undefined;
  const name = relationName(field);
  const ref = `${object.name}.${name}()`;
  field.value = { kind: target.id.value.kind, list: field.multiple };
  field.relation = { ref, name, from: object, target, lookup: field, inverse: false, many: field.multiple };
  // A record keeps its author's id when that user is deleted.
  if (!field.system) field.onDelete = deleteBehavior(field, parsed, app.problems);
  if (name !== field.idName && !object.relations.has(name)) object.relations.set(name, field.relation);
  return target;
}

function findTarget({ field, parsed }: DeclaredField, { catalog, problems }: AppDraft): ObjectDraft | undefined {
  const { keys, node } = parsed;
  const name = keys.reference_to ?? keys.only?.[0];
  if (keys.only?.some((allowed) => allowed !== name)) {
    problems.error(node.at('only'), `A lookup points at one object, so "only" can name only "${name}".`);
  }
  if (name === undefined) {
    problems.warning(node, `"${field.name}" names no object, so it holds a plain id.`, 'Add "reference_to".');
    return undefined;
  }
  const target = catalog.objects.get(name);
  if (!target) {
    const message = `No object is named "${name}", so "${field.name}" holds a plain id.`;
    problems.warning(node.at('reference_to'), message, suggest(name, catalog.objects.keys()));
  }
  return target;
}

function linkTable({ object, field, parsed }: DeclaredField, problems: Problems): LinkTable | undefined {
  const { through } = parsed.keys;
  if (!field.multiple) {
    if (through) problems.error(parsed.node.at('through'), '"through" needs a lookup with "multiple: true".');
    return undefined;
  }
  if (through) {
    const { table, source_column: sourceColumn, target_column: targetColumn } = through;
    return { table, sourceColumn, targetColumn, positionColumn: null };
  }
  const table = fitIdentifier(`${object.table}__${field.name}`);
  return { table, sourceColumn: 'source_id', targetColumn: 'target_id', positionColumn: 'position' };
}

function deleteBehavior(field: Field, { keys, node }: ParsedField, problems: Problems): Field['onDelete'] {
  const fallback = field.type === 'master_detail' ? 'cascade' : field.required ? 'restrict' : 'set_null';
  if (keys.deleteBehavior !== 'set_null' || !field.required) return keys.deleteBehavior ?? fallback;
  problems.warning(node.at('deleteBehavior'), `"${field.name}" is required, so it cannot be set to null.`);
  return 'restrict';
}

function addChildren({ object, field, parsed }: DeclaredField, target: ObjectDraft, problems: Problems): void {
  const raw = parsed.node.get('related_name');
  const name = parsed.keys.related_name ?? `${object.name}_by_${relationName(field)}`;
  if (raw) checkFieldName(name, raw, problems);
  const declared = target.fields.get(name);
  const rival = target.relations.get(name)?.lookup ?? idOwner(target, name);
  const isFree = !declared && !rival;
  const ref = `${target.name}.${isFree ? name : field.ref}()`;
  const relation: Relation = { ref, name, from: target, target: object, lookup: field, inverse: true, many: true };
  target.dependents.push(relation);
  const hint = 'Choose another "related_name".';
  if (isFree) {
    target.relations.set(name, relation);
  } else if (rival) {
    const message = `"${target.name}" already has a "${name}", from "${rival.ref}" in ${formatLocation(rival)}.`;
    problems.error(raw ?? field, message, hint);
  } else {
    const message = `"${target.name}" has a field "${name}", so its list of "${object.name}" is left out.`;
    problems.warning(raw ?? field, message, hint);
  }
}

function idOwner(object: ObjectDraft, name: string): Field | undefined {
  const field = object.fields.get(name.replace(/_ids?$/, ''));
  return field?.idName === name ? field : undefined;
}
