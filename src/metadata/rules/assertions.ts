import { ALWAYS, allOf, anyOf, compare, fieldValue, NEVER, not, type Predicate } from '../../model/expression.js';
import { findField, findRelation } from '../../model/names.js';
import type { Field } from '../../model/object.js';
import { readTree } from '../../model/read-tree.js';
import { fieldsIn } from '../../model/walk.js';
import { conditionAt } from '../conditions/read-condition.js';
import { suggest } from '../problems.js';
import { YamlNode } from '../yaml/node.js';
import { itemsAt } from '../yaml/values.js';
import { assertionAt, fieldAt, fieldsAt, type RuleBody, type RuleContext } from './context.js';
import type { RuleKeys } from './shapes.js';

const FLAT_KEYS = ['operator', 'value', 'compare_to', 'expression'];

/** The field that an assertion is about: the one that it names first, or else the only one that it reads. */
function subjectOf(node: YamlNode, filter: Predicate, { object }: RuleContext): Field | undefined {
  const named = (node.get('then') ?? node).get('field')?.text?.split('.')[0];
  const read = new Set(fieldsIn(filter).filter((field) => field.object === object));
  return (named ? findField(object, named) : undefined) ?? (read.size === 1 ? [...read][0] : undefined);
}

export function assertionBody(node: YamlNode, context: RuleContext, filter = assertionAt(node, context)): RuleBody {
  return { check: { kind: 'holds', filter }, field: subjectOf(node, filter, context) };
}

/** A rule of type `field`, `cross_field` or `conditional`. */
export function readAssertion(node: YamlNode, context: RuleContext): RuleBody | undefined {
  const [rule, condition] = [node.get('rule'), node.get('condition')];
  const flatKeys = FLAT_KEYS.filter((key) => node.entries.has(key));
  const field = node.get('field');
  const withField = (condition: YamlNode): YamlNode =>
    field && !condition.get('expression') ? condition.withEntries([['field', field], ...condition.entries]) : condition;
  if (rule && flatKeys[0]) {
    context.problems.error(node.at(flatKeys[0]), `"${flatKeys[0]}" belongs under "rule".`);
    return undefined;
  }
  const flat =
    flatKeys.length > 0 ? withField(node.withEntries(flatKeys.map((key) => [key, node.at(key)]))) : undefined;
  const assertion = rule?.get('operator') ? withField(rule) : (rule ?? flat);
  if (assertion) return { ...assertionBody(assertion, context), when: condition && conditionAt(condition, context) };
  if (condition && (node.get('type')?.text !== 'conditional' || condition.get('then')))
    return assertionBody(condition, context);
  context.problems.error(node, 'This rule does not say what must hold.', 'Put a condition under "rule".');
  return undefined;
}

const hasValue = (field: Field | undefined): Predicate => (field ? not(compare(fieldValue(field), 'isEmpty')) : NEVER);

export function readBusinessRule(node: YamlNode, context: RuleContext): RuleBody | undefined {
  const constraint = node.at('constraint');
  const demanded = constraint.get('then_require');
  const listed = (key: string, read: typeof conditionAt): Predicate[] =>
    itemsAt(constraint.get(key)).map((item) =>
      /^\w+$/.test(item.text ?? '') ? hasValue(fieldAt(item, context)) : read(item, context),
    );
  const premise = (read: typeof conditionAt): Predicate[] => [
    ...listed('all_of', read),
    ...(constraint.get('any_of') ? [anyOf(listed('any_of', read))] : []),
  ];
  const expression = withRelationships(constraint, context);
  const demands = [
    ...(demanded ? listed('then_require', assertionAt) : premise(assertionAt)),
    ...(expression ? [assertionAt(expression, context)] : []),
  ];
  if (demands.length === 0) {
    context.problems.error(constraint, 'This constraint demands nothing.', 'Add "then_require" or "expression".');
    return undefined;
  }
  const when = allOf([...(demanded ? premise(conditionAt) : []), ...listed('if_field', conditionAt)]);
  return { ...assertionBody(constraint, context, allOf(demands)), when };
}

/** The expression, with a constant for each name under `relationships`. */
function withRelationships(constraint: YamlNode, context: RuleContext): YamlNode | undefined {
  const { object, problems } = context;
  const constants = [...(constraint.get('relationships')?.entries ?? [])].flatMap(([name, entry]) => {
    const via = entry.at('via').text ?? '';
    const relation = findRelation(object, via);
    if (!relation) {
      const hint = suggest(via, object.relations.keys());
      problems.error(entry.at('via'), `"${object.name}" has no lookup "${via}".`, hint);
      return [];
    }
    for (const key of ['field', 'fields']) fieldsAt(entry.get(key), { ...context, object: relation.target });
    return findRelation(object, name) === relation ? [] : [`const ${name} = record.${via}; `];
  });
  const expression = constraint.get('expression');
  return expression && YamlNode.of(constants.join('') + expression.text, expression.source, expression.key);
}

export function readDependency(node: YamlNode, context: RuleContext): RuleBody | undefined {
  const condition = node.at('condition');
  const [parent, children] = [condition.get('lookup'), condition.get('has_related')];
  if (parent && !children) {
    const filter = assertionAt(condition, context);
    const [relation] = readTree(context.object, [filter]).branches.keys();
    return {
      ...assertionBody(condition, context, filter),
      parentLookup: relation?.inverse ? undefined : relation?.lookup,
    };
  }
  if (children && !parent) {
    return { check: { kind: 'holds', filter: not(conditionAt(condition, context)) }, triggers: ['delete'] };
  }
  context.problems.error(condition, 'A dependency takes either "lookup" or "has_related".');
  return undefined;
}

export function readUnique(node: YamlNode, keys: RuleKeys<'unique'>, context: RuleContext): RuleBody | undefined {
  const { problems } = context;
  const raw = node.get('fields') ?? node.get('field');
  if (itemsAt(raw).length === 0) problems.error(node, 'A unique rule needs "field" or "fields".');
  const scope = node.get('scope');
  const namesFields = itemsAt(scope).every((item) => /^\w+$/.test(item.text ?? ''));
  const fields = fieldsAt(raw, context);
  const within = namesFields ? fieldsAt(scope, context) : [];
  for (const { name, type, value } of [...fields, ...within]) {
    if (type !== 'password' && value.kind !== 'vector' && !value.list) continue;
    problems.error(node, `A unique rule cannot compare "${name}", which is a ${value.list ? 'list' : type}.`);
  }
  const among = scope && !namesFields ? conditionAt(scope, context) : ALWAYS;
  const ignoreCase = keys.case_sensitive === false;
  return fields[0] && { check: { kind: 'unique', fields, ignoreCase, within, among }, field: fields[0] };
}
