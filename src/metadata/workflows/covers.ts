import type { Limits } from '../../common/limits.js';
import { quote } from '../../common/values.js';
import { ALWAYS, fieldValue } from '../../model/expression.js';
import { findField, findRelation, namesOf } from '../../model/names.js';
import type { Field, ObjectModel, Relation } from '../../model/object.js';
import { flattenTree, readTree } from '../../model/read-tree.js';
import { inputsOf } from '../../model/walk.js';
import type { Workflow, WorkflowCondition } from '../../model/workflow.js';
import { recordsQuery, selectValue } from '../../query/builders.js';
import type { Selection } from '../../query/query.js';
import { Problems, suggest } from '../problems.js';
import { itemsAt, textsAt } from '../yaml/values.js';
import { tryCondition } from './conditions.js';
import { storedRecordObject, type WorkflowContext } from './context.js';

/** Runs outlive renames, so a former name still counts. */
const fieldCalled = (object: ObjectModel, name: string): Field | undefined =>
  findField(object, name) ?? [...object.fields.values()].find(({ renamedFrom }) => renamedFrom.includes(name));

const relationCalled = (object: ObjectModel, name: string): Relation | undefined =>
  findRelation(object, name) ??
  fieldCalled(object, name)?.relation ??
  object.dependents.find((one) => one.name === name);

interface CoveredValue {
  readonly selection: Selection;
  /** The stored fields that it is made from. */
  readonly inputs: readonly Field[];
}

/** What to read for a path such as `total`, `customer.limit` or `lines.quantity`. Undefined if it leads nowhere. */
export function coveredValue(object: ObjectModel, path: string): CoveredValue | undefined {
  const [name = '', ...rest] = path.split('.');
  const field = rest.length === 0 ? fieldCalled(object, name) : undefined;
  if (field?.type === 'password') return undefined;
  if (field) return { selection: selectValue(path, fieldValue(field)), inputs: inputsOf(fieldValue(field)) };
  const relation = relationCalled(object, name);
  const inner = relation && coveredValue(relation.target, rest.length > 0 ? rest.join('.') : relation.target.id.name);
  if (!inner) return undefined;
  const query = recordsQuery(relation.target, ALWAYS, [inner.selection]);
  return {
    selection: { kind: 'relation', key: path, relation, query },
    inputs: [relation.lookup, relation.target.id, ...inner.inputs],
  };
}

export function readCovers(workflow: Workflow, context: WorkflowContext): string[] | undefined {
  const { app, root, problems, object } = context;
  const node = root.get('covers');
  const isDecided = workflow.steps.some(({ work }) => work.kind === 'approval' || work.kind === 'workflow');
  if (node && !isDecided) problems.error(node, 'This workflow has no approval, so "covers" would change nothing.');
  if (node && isDecided && !storedRecordObject(node, context)) return undefined;
  if (!object || !isDecided || !context.perRecord || context.deleted) return undefined;
  for (const item of itemsAt(node)) {
    const path = item.text ?? '';
    if (coveredValue(object, path)) continue;
    const message = `${quote(path)} is not a readable field of "${object.name}", or a path to one.`;
    problems.error(item, message, suggest(path, namesOf(object)));
  }
  const paths = node ? textsAt(node) : pathsIn(workflow.trigger.condition, object, app.config.limits);
  return paths.length > 0 ? paths : undefined;
}

function pathsIn(condition: WorkflowCondition | undefined, object: ObjectModel, limits: Limits): string[] {
  // The condition's errors have been reported already.
  const filter = condition && tryCondition(condition, object, { limits, problems: new Problems() });
  return flattenTree(readTree(object, filter ? [filter] : [], { intoFormulas: false })).flatMap(({ tree, path }) =>
    Array.from(tree.fields, (field) => [...path, field].map(({ name }) => name).join('.')),
  );
}
