import { GatewayError } from '../../common/errors.js';
import type { Limits } from '../../common/limits.js';
import type { Expression, Predicate } from '../../model/expression.js';
import type { ObjectModel } from '../../model/object.js';
import { childrenOf } from '../../model/walk.js';
import type { WorkflowCondition } from '../../model/workflow.js';
import { RUN } from '../../query/dynamic.js';
import { type ConditionOptions, readCondition } from '../conditions/read-condition.js';
import { Problems, startOf } from '../problems.js';
import { YamlNode } from '../yaml/node.js';
import { recordObject, type WorkflowContext } from './context.js';
import { statePath } from './values.js';

/** How stored definitions spell `$run`. Waiting runs depend on it, and so does a definition's version. */
const STORED_RUN = '$current_user.$run';

const RECORD = '$record.';

export function readWorkflowCondition(
  node: YamlNode | undefined,
  context: WorkflowContext,
): WorkflowCondition | undefined {
  if (!node) return undefined;
  const object = recordObject(node, context);
  const plain = inFilterLanguage(node, context);
  const options = { limits: context.app.config.limits, problems: context.problems, inWorkflow: true };
  const filter = object && readCondition(plain, object, options);
  if (filter && context.deleted && readsChildren(filter)) {
    context.problems.error(node, 'This condition reads the children of a record, which a deleted one no longer has.');
  }
  return serialize(plain);
}

const readsChildren = (tree: Predicate | Expression): boolean =>
  childrenOf(tree).some((child) => child && !('relation' in tree) && readsChildren(child)) ||
  ('relation' in tree && tree.relation.many) ||
  (tree.kind === 'field' && tree.field.expression !== undefined && readsChildren(tree.field.expression));

function inFilterLanguage(node: YamlNode, context: WorkflowContext): YamlNode {
  if (node.isList) return node.withItems(node.items.map((item) => inFilterLanguage(item, context)));
  if (!node.isMap) {
    const path = statePath(node.text ?? '', node, context);
    return path ? YamlNode.of(`${RUN}.${path}`, node.source, node.key) : node;
  }
  return node.withEntries(
    Array.from(node.entries, ([key, entry]): [string, YamlNode] => {
      if (!['field', 'value', 'compare_to'].includes(key) || !entry.text?.startsWith(RECORD)) {
        return [key, inFilterLanguage(entry, context)];
      }
      return [key === 'value' ? 'compare_to' : key, YamlNode.of(entry.text.slice(RECORD.length), entry.source, key)];
    }),
  );
}

const swapPrefix = (value: unknown, from: string, to: string): unknown =>
  typeof value === 'string' && value.startsWith(`${from}.`) ? to + value.slice(from.length) : value;

function serialize(node: YamlNode): WorkflowCondition {
  if (node.isMap) return { entries: Array.from(node.entries, ([key, entry]) => [key, serialize(entry)]) };
  if (node.isList) return { items: node.items.map(serialize) };
  return { value: swapPrefix(node.value ?? null, RUN, STORED_RUN), typed: node.typed };
}

function deserialize(condition: WorkflowCondition, key: string): YamlNode {
  const place = { locate: () => startOf(''), offset: 0, key };
  if ('entries' in condition) {
    return new YamlNode(place, new Map(condition.entries.map(([name, entry]) => [name, deserialize(entry, name)])));
  }
  if ('items' in condition) {
    const items = condition.items.map((item) => deserialize(item, key));
    return new YamlNode(place, items);
  }
  const value = swapPrefix(condition.value, STORED_RUN, RUN);
  return new YamlNode(place, value, value === condition.value ? condition.typed : undefined);
}

export const tryCondition = (
  condition: WorkflowCondition,
  object: ObjectModel,
  options: ConditionOptions,
): Predicate | undefined =>
  readCondition(deserialize(condition, 'condition'), object, { ...options, inWorkflow: true });

/** Compiles a stored condition. Throws if it no longer fits the object, which may have changed during the run. */
export function compileCondition(condition: WorkflowCondition, object: ObjectModel, limits: Limits): Predicate {
  const problems = new Problems();
  const filter = tryCondition(condition, object, { limits, problems });
  if (filter) return filter;
  throw new GatewayError('REJECTED', `A condition no longer fits "${object.name}": ${problems.list()[0]?.message}`);
}
