import { ALWAYS } from '../../model/expression.js';
import type { Field } from '../../model/object.js';
import { type Rule, type StateMachine, statesOf } from '../../model/rules.js';
import { YamlNode } from '../yaml/node.js';
import { checkShape } from '../yaml/shape.js';
import { castAs } from '../yaml/values.js';
import { fieldAt, type RuleContext } from './context.js';
import { fieldStatesShape, optionStatesShape } from './shapes.js';
import { holdsStates, isState, statesAt } from './states.js';

function isEnabled(node: YamlNode, key: string): boolean {
  const entry = node.get('ai_context')?.get(key);
  return entry !== undefined && castAs('boolean', entry) !== false;
}

const stateOf = (option: YamlNode): string => option.get('value')?.text ?? '';

/** Where the reason for entering a state goes: the field that the object has for it, or else `<field>_reason`. */
function reasonName(name: string, field: YamlNode, option: YamlNode, has: (name: string) => boolean): string {
  const named = field.get('ai_context')?.get('reason_field')?.text;
  return named ?? [`${stateOf(option)}_reason`, `${name}_reason`, 'reason'].find(has) ?? `${name}_reason`;
}

const needingReason = (field: YamlNode): YamlNode[] =>
  isEnabled(field, 'enforce_transitions')
    ? (field.get('options')?.items ?? []).filter((option) => isEnabled(option, 'requires_reason'))
    : [];

/** An object's fields, with `<field>_reason` added wherever a state requires a reason that has no field to go in. */
export function withReasonFields(fields: YamlNode): YamlNode {
  const has = (name: string): boolean => fields.entries.has(name);
  const added = [...fields.entries].flatMap(([name, field]) => {
    const reason = `${name}_reason`;
    const option = needingReason(field).find((option) => reasonName(name, field, option, has) === reason);
    if (!option || has(reason)) return [];
    const definition = { type: 'textarea', description: `Why "${name}" entered a state that requires a reason.` };
    return [[reason, YamlNode.of(definition, option.at('ai_context', 'requires_reason').source, reason)] as const];
  });
  return added.length > 0 ? fields.withEntries([...fields.entries, ...added]) : fields;
}

/** The rules that a field's `ai_context` asks for with `enforce_transitions`. */
export function readContextRules(field: Field, node: YamlNode, context: RuleContext): Rule[] {
  if (!isEnabled(node, 'enforce_transitions')) return [];
  const place = node.at('ai_context', 'enforce_transitions');
  const keys = checkShape(node.at('ai_context'), fieldStatesShape, context.problems);
  if (!keys || !holdsStates(field, place, context.problems)) return [];
  const shared = {
    source: place.source,
    severity: 'error',
    triggers: ['create', 'update'],
    watched: [],
    when: ALWAYS,
    messages: new Map(),
  } as const;
  const reasons = needingReason(node).flatMap((option): Rule[] => {
    const name = reasonName(field.name, node, option, (name) => field.object.fields.has(name));
    const reason = fieldAt(YamlNode.of(name, node.at('ai_context', 'reason_field').source), context);
    if (!reason) return [];
    const move = { field, to: [stateOf(option)] };
    return [{ ...shared, name: 'requires_reason', move, field: reason, check: { kind: 'given', field: reason } }];
  });
  return [{ ...shared, name: 'state_machine', field, check: readMachine(field, node, context) }, ...reasons];
}

/** These are notes as well as rules, so a state that is not an option is only a warning: no record can reach it. */
function readMachine(field: Field, node: YamlNode, { problems }: RuleContext): StateMachine {
  const notes = node.at('ai_context');
  const table = notes.get('transitions');
  const listed = new Map<string, readonly string[]>();
  for (const [state, next] of table?.entries ?? []) {
    if (isState(field, state, next, problems, 'warning')) listed.set(state, statesAt(next, field, problems, 'warning'));
  }
  for (const option of node.get('options')?.items ?? []) {
    const own = option.get('ai_context');
    const keys = own && checkShape(own, optionStatesShape, problems);
    if (!own || !keys) continue;
    const state = stateOf(option);
    const next = [...(listed.get(state) ?? []), ...statesAt(own.get('next_states'), field, problems, 'warning')];
    if (keys.is_terminal && next.length > 0) problems.error(own, `"${state}" is terminal, so no state can follow it.`);
    if (keys.is_terminal || keys.next_states) listed.set(state, [...new Set(next)]);
  }
  // If no transitions are listed, only the terminal states are restricted.
  const free = !table && [...listed.values()].every((next) => next.length === 0);
  const others = (state: string): string[] => statesOf(field).filter((other) => other !== state);
  const transitions = free
    ? new Map(statesOf(field).map((state) => [state, listed.get(state) ?? others(state)]))
    : listed;
  const initial = notes.get('initial_states') && statesAt(notes.get('initial_states'), field, problems, 'warning');
  return { kind: 'transition', field, transitions, initial };
}
