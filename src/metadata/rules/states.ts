import type { Field } from '../../model/object.js';
import type { StateMachine } from '../../model/rules.js';
import { conditionAt } from '../conditions/read-condition.js';
import { type Problems, type Severity, suggest } from '../problems.js';
import type { YamlNode } from '../yaml/node.js';
import { checkShape } from '../yaml/shape.js';
import { itemsAt } from '../yaml/values.js';
import { fieldAt, type RuleBody, type RuleContext } from './context.js';
import { readMessages } from './messages.js';
import { type RuleKeys, transitionConditionShape } from './shapes.js';

export function holdsStates(field: Field, where: YamlNode, problems: Problems): boolean {
  if (field.column !== null && field.value.kind === 'text' && !field.value.list && field.type !== 'password')
    return true;
  problems.error(where, `"${field.name}" cannot hold a state.`, 'Use a select or text field with one value.');
  return false;
}

/** Reports the name unless it is an option of the field. A text field takes any state. */
export function isState(field: Field, name: string, where: YamlNode, problems: Problems, severity: Severity): boolean {
  const options = field.options?.map(({ value }) => value);
  if (!options || options.includes(name)) return true;
  problems.add(severity, where, `"${name}" is not an option of "${field.name}".`, suggest(name, options));
  return false;
}

export function statesAt(node: YamlNode | undefined, field: Field, problems: Problems, severity: Severity): string[] {
  return itemsAt(node).flatMap((item) =>
    isState(field, item.text ?? '', item, problems, severity) ? (item.text ?? '') : [],
  );
}

/** Returns the machine's rule, then one rule for each transition condition. */
export function readStateMachine(node: YamlNode, keys: RuleKeys<'state_machine'>, context: RuleContext): RuleBody[] {
  const { problems } = context;
  const field = fieldAt(node.at('field'), context);
  if (!field || !holdsStates(field, node.at('field'), problems)) return [];
  const transitions = new Map<string, string[]>();
  for (const [state, raw] of Object.entries(keys.transitions)) {
    const entry = node.at('transitions', state);
    const next = statesAt(entry.isMap ? entry.get('allowed_next') : entry, field, problems, 'error');
    if (next.length > 0 && !Array.isArray(raw) && raw.is_terminal) {
      problems.error(entry, `"${state}" is terminal, so no state can follow it.`);
    }
    if (isState(field, state, entry, problems, 'error')) transitions.set(state, next);
  }
  const initial = keys.initial_states && statesAt(node.get('initial_states'), field, problems, 'error');
  const check: StateMachine = { kind: 'transition', field, transitions, initial };
  const conditions = itemsAt(node.get('transition_conditions')).flatMap(
    (item) => readTransition(item, field, context) ?? [],
  );
  return [{ check, field }, ...conditions];
}

function readTransition(node: YamlNode, field: Field, context: RuleContext): RuleBody | undefined {
  const { problems } = context;
  const keys = checkShape(node, transitionConditionShape, problems, { unknownKeys: 'error' });
  if (!keys) return undefined;
  const states = (key: string): string[] | undefined =>
    node.get(key) && node.get(key)?.text !== '*' ? statesAt(node.get(key), field, problems, 'error') : undefined;
  return {
    // Unlike in other rules, a missing value fails the condition.
    check: { kind: 'holds', filter: conditionAt(node.at('condition'), context) },
    move: { field, from: states('from'), to: states('to') },
    field,
    messages: readMessages(node.get('message'), context, { state: field }),
  };
}
