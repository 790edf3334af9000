import { ALWAYS, allOf } from '../../model/expression.js';
import type { Rule } from '../../model/rules.js';
import { conditionAt } from '../conditions/read-condition.js';
import { suggest } from '../problems.js';
import type { YamlNode } from '../yaml/node.js';
import { checkShape } from '../yaml/shape.js';
import { readAssertion, readBusinessRule, readDependency, readUnique } from './assertions.js';
import { fieldAt, fieldsAt, type RuleBody, type RuleContext } from './context.js';
import { readScript, readValidator } from './functions.js';
import { readMessages } from './messages.js';
import { type CommonKeys, type RuleKeys, type RuleType, ruleSetShape, ruleShapes, scriptRuleShape } from './shapes.js';
import { readStateMachine } from './states.js';

/** Anything that is not understood is an error, since leaving it out would let in what it was meant to refuse. */
const STRICT = { unknownKeys: 'error' } as const;

const TYPES = Object.keys(ruleShapes);
const isRuleType = (name: string): name is RuleType => TYPES.includes(name);

/** The rules of a validation file, or of the `validation` in an object file. */
export function readRuleSet(node: YamlNode, context: RuleContext): Rule[] {
  const { problems } = context;
  const set = node.isList ? node.withEntries([['rules', node]]) : node;
  const keys = checkShape(set, ruleSetShape, problems, STRICT);
  const raw = set.get('rules')?.items ?? [];
  const names = raw.map((rule) => rule.get('name')?.text ?? '');
  for (const [index, name] of names.entries()) {
    if (name && names.indexOf(name) < index) problems.error(set.at('rules', index), `Two rules are named "${name}".`);
  }
  for (const group of set.get('validation_groups')?.items ?? []) {
    for (const item of group.at('rules').items) {
      const name = item.text ?? '';
      if (!names.includes(name)) problems.error(item, `No rule here is named "${name}".`, suggest(name, names));
    }
  }
  if (keys?.validation_groups) {
    problems.warning(set.at('validation_groups'), 'Groups change nothing here: every rule runs on every write.');
  }
  return raw.flatMap((rule) => readRule(rule, context));
}

/** The `validation_rules` of an object file: a map of name to script. */
export function readScriptRules(node: YamlNode, context: RuleContext): Rule[] {
  if (node.isList) return readRuleSet(node, context);
  if (!node.isMap) context.problems.error(node, `"${node.key}" must be a map of name to rule.`);
  return [...node.entries].flatMap(([name, entry]) => {
    const keys = checkShape(entry, scriptRuleShape, context.problems, STRICT);
    const body = keys && readScript(entry.at('script'), context);
    return body ? buildRules([body], entry, { name, ...keys }, context) : [];
  });
}

function readRule(node: YamlNode, context: RuleContext): Rule[] {
  const type = node.get('type')?.text;
  if (type === undefined || !isRuleType(type)) {
    const message = type === undefined ? 'A rule must be a map with a "type".' : `Unknown rule type "${type}".`;
    context.problems.error(node.at('type'), message, suggest(type ?? '', TYPES, `The types are ${TYPES.join(', ')}.`));
    return [];
  }
  const keys = checkShape(node, ruleShapes[type], context.problems, STRICT);
  return keys ? buildRules([readBodies(node, keys, context) ?? []].flat(), node, { name: type, ...keys }, context) : [];
}

function readBodies(node: YamlNode, keys: RuleKeys, context: RuleContext): RuleBody | RuleBody[] | undefined {
  switch (keys.type) {
    case 'field':
    case 'cross_field':
    case 'conditional':
      return readAssertion(node, context);
    case 'state_machine':
      return readStateMachine(node, keys, context);
    case 'unique':
      return readUnique(node, keys, context);
    case 'business_rule':
      return readBusinessRule(node, context);
    case 'dependency':
      return readDependency(node, context);
    case 'custom':
    case 'async':
      return readValidator(node, keys, context);
  }
}

type SharedKeys = CommonKeys & { name: string; message_params?: Record<string, string> };

function buildRules(bodies: readonly RuleBody[], node: YamlNode, keys: SharedKeys, context: RuleContext): Rule[] {
  if (!runsHere(node, keys, context)) return [];
  const [applyWhen, named] = [node.get('apply_when'), node.get('field')];
  const when = applyWhen ? conditionAt(applyWhen, context) : ALWAYS;
  // A path is the subject of a flat condition, whose reader has checked it.
  const field = named && !(keys.field?.includes('.') && node.get('operator')) ? fieldAt(named, context) : undefined;
  const watched = fieldsAt(node.get('fields'), context);
  const message = node.get('message') ?? node.get('error_message_template');
  const rules = bodies.map(({ check, move, ...body }): Rule => {
    const state = check.kind === 'transition' ? check.field : undefined;
    return {
      name: keys.name,
      source: node.source,
      severity: keys.severity ?? 'error',
      triggers: keys.trigger ? [keys.trigger].flat() : (body.triggers ?? ['create', 'update']),
      watched: check.kind === 'unique' ? [] : watched,
      atCommit: keys.when === 'commit',
      parentLookup: body.parentLookup,
      move,
      when: allOf([when, body.when ?? ALWAYS]),
      check,
      field: field ?? body.field ?? (watched.length === 1 ? watched[0] : undefined),
      messages: body.messages ?? readMessages(message, context, { state, params: keys.message_params }),
      code: keys.error_code,
    };
  });
  const [first] = rules;
  const obstacle = first?.atCommit && whyNotAtCommit(first);
  if (obstacle) context.problems.error(node.at('when'), obstacle, 'Remove "when: commit".');
  return rules;
}

/** At commit time only the stored record exists, without its old values. */
function whyNotAtCommit({ check, triggers, messages }: Rule): string | undefined {
  if (check.kind === 'transition') return 'A state machine judges each move, so it cannot wait for the commit.';
  if (triggers.includes('delete')) return 'A deleted record is gone at the commit, so this rule cannot wait for that.';
  const looksBack = [...messages.values()].flat().some((part) => typeof part !== 'string' && part.previous);
  return looksBack ? 'At the commit a record has no old values, so the message cannot insert one.' : undefined;
}

function runsHere(node: YamlNode, keys: CommonKeys, { problems }: RuleContext): boolean {
  if (keys.skip_bulk) {
    problems.error(node.at('skip_bulk'), 'A rule cannot be skipped for bulk writes.', 'Remove "skip_bulk".');
  }
  for (const key of ['batch_enabled', 'batch_size']) {
    if (node.get(key))
      problems.warning(node.at(key), `"${key}" has no effect: a write is always checked as one batch.`);
  }
  if (!keys.context || [keys.context].flat().includes('api')) return true;
  problems.warning(node.at('context'), 'This rule is for user interfaces only, so the gateway does not enforce it.');
  return false;
}
