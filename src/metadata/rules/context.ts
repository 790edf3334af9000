import type { UserFunction } from '../../model/code.js';
import type { Predicate } from '../../model/expression.js';
import { findField } from '../../model/names.js';
import type { Field } from '../../model/object.js';
import type { Rule } from '../../model/rules.js';
import { type ConditionContext, conditionAt } from '../conditions/read-condition.js';
import { noField } from '../problems.js';
import type { YamlNode } from '../yaml/node.js';
import { itemsAt } from '../yaml/values.js';

export interface RuleContext extends ConditionContext {
  /** What the object's hook files export beside hooks. Absent when one of them could not be loaded. */
  readonly functions?: ReadonlyMap<string, { readonly run: UserFunction }>;
}

/** What a rule's type decides. The keys that all types share fill in the rest. */
export type RuleBody = Pick<Rule, 'check'> &
  Partial<Pick<Rule, 'when' | 'move' | 'field' | 'triggers' | 'messages' | 'parentLookup'>>;

/** A condition that a rule demands, in which a comparison with a missing value passes. */
export const assertionAt = (node: YamlNode, context: RuleContext): Predicate =>
  conditionAt(node, { ...context, missingPasses: true });

export function fieldAt(node: YamlNode, { object, problems }: RuleContext): Field | undefined {
  const name = node.text ?? '';
  const field = findField(object, name);
  if (!field) problems.error(node, ...noField(object, name));
  return field;
}

export const fieldsAt = (node: YamlNode | undefined, context: RuleContext): Field[] =>
  itemsAt(node).flatMap((item) => fieldAt(item, context) ?? []);
