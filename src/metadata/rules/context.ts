import type { Limits } from '../../common/limits.js';
import type { UserFunction } from '../../model/code.js';
import { NEVER, type Predicate } from '../../model/expression.js';
import { findField, namesOf } from '../../model/names.js';
import type { Field, ObjectModel } from '../../model/object.js';
import type { Rule } from '../../model/rules.js';
import { readCondition } from '../conditions/read-condition.js';
import { type Problems, suggest } from '../problems.js';
import type { YamlNode } from '../yaml/node.js';
import { itemsAt } from '../yaml/values.js';

export interface RuleContext {
  readonly object: ObjectModel;
  readonly limits: Limits;
  readonly problems: Problems;
  /** What the object's hook files export beside hooks. Absent when one of them could not be loaded. */
  readonly functions?: ReadonlyMap<string, { readonly run: UserFunction }>;
}

/** What a rule's type decides. The keys that all types share fill in the rest. */
export type RuleBody = Pick<Rule, 'check'> &
  Partial<Pick<Rule, 'when' | 'move' | 'field' | 'triggers' | 'messages' | 'parentLookup'>>;

/** A condition that says when a rule applies. What is not understood is reported, and so stops the start. */
export const gateAt = (node: YamlNode, context: RuleContext): Predicate =>
  readCondition(node, context.object, context) ?? NEVER;

/** A condition that a rule demands, in which a comparison with a missing value passes. */
export const assertionAt = (node: YamlNode, context: RuleContext): Predicate =>
  readCondition(node, context.object, { ...context, missingPasses: true }) ?? NEVER;

export function fieldAt(node: YamlNode, { object, problems }: RuleContext): Field | undefined {
  const name = node.text ?? '';
  const field = findField(object, name);
  if (!field) problems.error(node, `Object "${object.name}" has no field "${name}".`, suggest(name, namesOf(object)));
  return field;
}

export const fieldsAt = (node: YamlNode | undefined, context: RuleContext): Field[] =>
  itemsAt(node).flatMap((item) => fieldAt(item, context) ?? []);
