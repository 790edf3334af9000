import { findField } from '../../model/names.js';
import { readCondition } from '../conditions/read-condition.js';
import { Problems, suggest } from '../problems.js';
import type { YamlNode } from '../yaml/node.js';
import { assertionBody } from './assertions.js';
import type { RuleBody, RuleContext } from './context.js';
import type { RuleKeys } from './shapes.js';

const DEFAULT_TIMEOUT_MS = 5000;

/** A rule of type `custom` or `async`. Its `validator` is never run as JavaScript. */
export function readValidator(
  node: YamlNode,
  { validator, timeout }: RuleKeys<'custom' | 'async'>,
  context: RuleContext,
): RuleBody | undefined {
  const { object, functions, problems } = context;
  const raw = node.at('validator');
  const name = validator.trim();
  const validate = functions?.get(name)?.run;
  if (validate) return { check: { kind: 'function', validate, timeoutMs: timeout ?? DEFAULT_TIMEOUT_MS } };
  if (!/^[\w$]+$/.test(name) || findField(object, name)) return readScript(raw, context);
  if (functions) {
    const howToAdd = `Add "export function ${name}(record, context)" to ${object.name}.hook.ts.`;
    const hint = suggest(name, functions.keys(), howToAdd);
    problems.error(raw, `No hook file of "${object.name}" exports a function "${name}".`, hint);
  }
  return undefined;
}

/** Parses a script as a formula. It is never run as JavaScript. */
export function readScript(node: YamlNode, context: RuleContext): RuleBody | undefined {
  const { object } = context;
  const problems = new Problems();
  const filter = readCondition(node, object, { ...context, problems, missingPasses: true });
  if (filter) return assertionBody(node, context, filter);
  const wayForward = `For code, export a function from ${object.name}.hook.ts and name it in a custom rule's "validator".`;
  for (const { message, hint } of problems.list()) {
    const refusal = `"${node.key}" is read as a formula, and never run as JavaScript. ${message}`;
    context.problems.error(node, refusal, hint ? `${hint} ${wayForward}` : wayForward);
  }
  return undefined;
}
