import { kinds } from '../../fields/kinds.js';
import { takesIncrements } from '../../fields/types.js';
import { camelCase, pascalCase } from '../../model/names.js';
import type { Field, ObjectModel, SourceLocation } from '../../model/object.js';
import type { AppDraft } from '../draft.js';
import { formatLocation, type Problems } from '../problems.js';

/** Something that takes a name: an object, a field or an action. */
interface NameOwner {
  readonly ref: string;
  readonly source: SourceLocation;
}

/** A set of names that can each be claimed once. */
class Namespace {
  readonly #owners = new Map<string, NameOwner | 'built in'>();

  constructor(
    private readonly what: string,
    reserved: readonly string[],
    private readonly problems: Problems,
  ) {
    for (const name of reserved) this.#owners.set(name, 'built in');
  }

  /** Reports only the first name that is taken, since one clash tends to bring many. */
  claim(names: readonly string[], newOwner: NameOwner, hint: string): boolean {
    for (const name of names) {
      const owner = this.#owners.get(name);
      if (!owner) continue;
      const rival =
        owner === 'built in' ? 'which is reserved' : `and so does "${owner.ref}" in ${formatLocation(owner)}`;
      this.problems.error(newOwner, `"${newOwner.ref}" needs the ${this.what} "${name}", ${rival}.`, hint);
      return false;
    }
    for (const name of names) this.#owners.set(name, newOwner);
    return true;
  }
}

const TYPE_SUFFIXES = [
  ...['', 'Filter', 'ListFilter', 'OrderBy', 'ListOrderBy', 'Connection', 'Edge', 'UniqueField', 'SearchHit'],
  ...['CreateInput', 'UpdateInput', 'ChildInput', 'ChildUpdate'],
  ...['Aggregate', 'AggregateNumbers', 'AggregateExtremes', 'GroupBy', 'GroupField', 'GroupResult'],
];
const QUERY_SUFFIXES = ['', 'List', 'Connection', 'Count', 'Aggregate', 'Groups', 'Search'];
const MUTATION_PREFIXES = ['create', 'createMany', 'update', 'updateMany', 'delete', 'deleteMany', 'upsert'];

const SCALARS = ['Int', ...Object.values(kinds).map((kind) => kind.scalar)];
const BUILT_IN_TYPES = ['Query', 'Mutation', 'PageInfo', ...SCALARS.flatMap((name) => [name, `${name}Filter`])];
const BUILT_IN_PREFIX = 'Gate';
const BUILT_IN_QUERIES = ['me', 'runView', 'runReport', 'auditLog', 'myNotifications', 'myApprovals', 'workflowRuns'];
const BUILT_IN_MUTATIONS = [
  ...['signIn', 'shareRecord', 'unshareRecord', 'markNotificationsRead'],
  ...['decideApproval', 'startWorkflow', 'retryWorkflow', 'cancelWorkflow'],
];

const RENAME_TYPE = 'Set "graphql_name" to another name. The table and the files keep theirs.';

const namesFrom = (typeName: string): Record<'typeNames' | 'queryNames' | 'mutationNames', string[]> => ({
  typeNames: TYPE_SUFFIXES.map((suffix) => typeName + suffix),
  queryNames: QUERY_SUFFIXES.map((suffix) => camelCase(typeName) + suffix),
  mutationNames: MUTATION_PREFIXES.map((prefix) => prefix + typeName),
});

/** A `graphql_name` for each of the objects whose own name would clash with a built-in or an earlier one. */
export function spareTypeNames(objectNames: Iterable<string>): Map<string, string> {
  const taken = new Set([...BUILT_IN_TYPES, ...BUILT_IN_QUERIES, ...BUILT_IN_MUTATIONS]);
  const needs = (typeName: string): string[] => Object.values(namesFrom(typeName)).flat();
  const spares = new Map<string, string>();
  for (const name of objectNames) {
    let typeName = pascalCase(name);
    while (needs(typeName).some((needed) => taken.has(needed))) typeName += 'Record';
    for (const needed of needs(typeName)) taken.add(needed);
    if (typeName !== pascalCase(name)) spares.set(name, typeName);
  }
  return spares;
}

function warnOfShadowedIncrements({ fields }: ObjectModel, problems: Problems): void {
  for (const field of fields.values()) {
    const rival = fields.get(`${field.name}_add`);
    if (!rival || field.expression || !takesIncrements(field)) continue;
    const message = `"${rival.name}" takes the name of the GraphQL input that adds to "${field.name}", so there is none.`;
    problems.warning(rival, message, 'In code, { $inc: n } still works.');
  }
}

export function checkGraphqlNames({ catalog, problems }: AppDraft): void {
  const types = new Namespace('GraphQL type', BUILT_IN_TYPES, problems);
  const queries = new Namespace('query', BUILT_IN_QUERIES, problems);
  const mutations = new Namespace('mutation', BUILT_IN_MUTATIONS, problems);
  const byTypeName = new Map(Array.from(catalog.objects.values(), (object) => [object.typeName, object]));
  const named = [...catalog.objects.values()].filter((object) => {
    const { typeNames, queryNames, mutationNames } = namesFrom(object.typeName);
    return (
      checkPrefix(object, byTypeName, problems) &&
      types.claim(typeNames, object, RENAME_TYPE) &&
      queries.claim(queryNames, object, RENAME_TYPE) &&
      mutations.claim(mutationNames, object, RENAME_TYPE)
    );
  });
  for (const object of named) {
    warnOfShadowedIncrements(object, problems);
    for (const { name, source, internal } of object.actions.values()) {
      if (internal) continue;
      const hint = 'Rename the action, or set "graphql_name" on its object.';
      mutations.claim([camelCase(object.typeName) + pascalCase(name)], { ref: `${object.name}.${name}`, source }, hint);
    }
  }
}

/** The types that come from the fields of `Task` start with `Task_`, and the built-in ones with `Gate_`. */
function checkPrefix(object: ObjectModel, byTypeName: ReadonlyMap<string, ObjectModel>, problems: Problems): boolean {
  const { name, typeName } = object;
  for (const { index } of typeName.matchAll(/_/g)) {
    const prefix = typeName.slice(0, index);
    const owner = byTypeName.get(prefix);
    if (!owner && prefix !== BUILT_IN_PREFIX) continue;
    const whose = owner ? `"${owner.name}" in ${formatLocation(owner)}` : 'built-in types';
    const message = `"${name}" needs the GraphQL type "${typeName}", but the prefix "${prefix}_" belongs to ${whose}.`;
    problems.error(object, message, RENAME_TYPE);
    return false;
  }
  return true;
}

const POSTGRES_COLUMNS = ['tableoid', 'xmin', 'cmin', 'xmax', 'cmax', 'ctid'];

export function checkStorageNames({ catalog, problems }: AppDraft): void {
  const tables = new Namespace('table', [], problems);
  const adopted = new Map<string, ObjectModel>();
  for (const object of catalog.objects.values()) {
    const table = `${object.schema}.${object.table}`;
    // Several objects may show one adopted table.
    if (object.managed || !adopted.has(table)) tables.claim([table], object, 'Set "table" to another name.');
    if (!object.managed) adopted.set(table, object);
    const columns = new Namespace('column', POSTGRES_COLUMNS, problems);
    const claimColumn = (field: Field): void => {
      if (field.column !== null) columns.claim([field.column], field, 'Set "column" to another name.');
    };
    for (const field of object.fields.values()) {
      claimColumn(field);
      if (field.attributes) claimColumn(field.attributes.store);
      if (field.link?.positionColumn)
        tables.claim([`${object.schema}.${field.link.table}`], field, 'Rename the field.');
    }
  }
}
