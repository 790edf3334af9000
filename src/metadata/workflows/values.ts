import { quote } from '../../common/values.js';
import { type FieldSpec, type KindName, scalar } from '../../fields/spec.js';
import { checkValue, fieldTypes } from '../../fields/types.js';
import type { Field, ObjectModel } from '../../model/object.js';
import { RECORD_ID, type WorkflowValue, type WorkflowValues } from '../../model/workflow.js';
import { dynamicOperand, isClaim, looksDynamic } from '../../query/dynamic.js';
import { parseFormula } from '../../query/formula/parse.js';
import { resolveValuePath } from '../../query/paths.js';
import { isTemplate, parseTemplate } from '../../query/template.js';
import { suggest } from '../problems.js';
import type { YamlNode } from '../yaml/node.js';
import { ParseError, withLocation } from '../yaml/parse-error.js';
import { castAs, withAllDigits } from '../yaml/values.js';
import { fieldNamed, isInDays, readDuration, recordObject, type WorkflowContext } from './context.js';

const SECRET_PREFIX = 'OBJECTGATE_WEBHOOK_';
const STATE = /^\$(input|variables|step|previous_step|response|assignee|new_assignee|requester)(?:\.([^.]+).*)?$/;
const CLOCK_PARTS = /^\$(year|month|day|hour|minute|second)$/;

export const literalValue = (value: unknown): WorkflowValue => ({ kind: 'literal', value });

/** Runs `check`, and reports its error instead of throwing. */
function tryCheck(node: YamlNode, { problems }: WorkflowContext, check: () => unknown): void {
  try {
    withLocation(node, check);
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    problems.error(node, error.message, error.hint);
  }
}

/** Converts a reference such as `$input.reason` to a path in the run's state. Undefined for other text. */
export function statePath(
  text: string,
  at: YamlNode,
  { steps, variables, problems }: WorkflowContext,
): string | undefined {
  const [, root, name] = STATE.exec(text) ?? [];
  const known = root === 'step' ? steps : root === 'variables' ? variables : undefined;
  if (known && name !== undefined && !known.has(name)) {
    problems.error(at, `There is no ${root === 'step' ? 'step' : 'variable'} ${quote(name)}.`, suggest(name, known));
  }
  return root && text.slice(1).replace(/^new_/, '');
}

export function readPath(path: string, at: YamlNode, context: WorkflowContext): WorkflowValue {
  const object = recordObject(at, context);
  if (object && path)
    tryCheck(at, context, () => resolveValuePath(object, path, { limits: context.app.config.limits }));
  return { kind: 'record', path };
}

export function readFormula(node: YamlNode, context: WorkflowContext): WorkflowValue {
  const object = recordObject(node, context);
  const text = node.text ?? '';
  if (object) tryCheck(node, context, () => parseFormula(text, object));
  return { kind: 'formula', text };
}

function readSecret(name: string, at: YamlNode, { secrets, problems }: WorkflowContext): WorkflowValue {
  if (!secrets) problems.error(at, 'Only a webhook may read the environment.');
  else if (!name.startsWith(SECRET_PREFIX)) {
    problems.error(at, `A webhook may read only the variables whose names start with ${SECRET_PREFIX}.`);
  }
  return { kind: 'secret', name };
}

function readReference(text: string, at: YamlNode, context: WorkflowContext, field?: FieldSpec): WorkflowValue {
  if (text === '$record') {
    const whole = readPath('', at, context);
    return field && field.value.kind !== 'json' ? RECORD_ID : whole;
  }
  if (text.startsWith('$record.')) return readPath(text.slice('$record.'.length), at, context);
  if (text.startsWith('$env.')) return readSecret(text.slice('$env.'.length), at, context);
  if (isClaim(text)) return { kind: 'state', path: text.includes('.') ? text.slice(1) : 'current_user.id' };
  const path = statePath(text, at, context);
  if (path) return { kind: 'state', path };
  const [, name = text, sign, duration] = /^(\S+?)\s*([+-])\s*(\d.*)$/.exec(text) ?? [];
  const wanted = field?.value.kind;
  const natural: KindName = CLOCK_PARTS.test(name) ? 'number' : name === '$today' ? 'date' : 'datetime';
  const as = wanted === undefined || wanted === 'text' || wanted === 'json' ? natural : wanted;
  tryCheck(at, context, () => dynamicOperand(name, scalar(as)));
  const offsetMs = duration ? readDuration(at, context, duration) * (sign === '-' ? -1 : 1) : 0;
  // The other values are days and times in UTC, where every day has 24 hours.
  const isNow = as === 'datetime' && (name === '$now' || name === '$current_timestamp');
  return { kind: 'clock', name, as, offsetMs, inDays: isNow ? isInDays(duration) : undefined };
}

/** Text with `{{…}}` placeholders. One holds a field path of the record, or a reference with or without its `$`. */
function readTemplate(text: string, at: YamlNode, context: WorkflowContext): WorkflowValue {
  const parts = parseTemplate(text).map((piece) => {
    if (typeof piece === 'string') return literalValue(piece);
    const part = piece.placeholder;
    if (part.startsWith('$')) return readReference(part, at, context);
    const isReference = /^(record|current_user|input|variables|step|previous_step|response)\./.test(part);
    return isReference && !context.object?.relations.has(part.replace(/\..*/, ''))
      ? readReference(`$${part}`, at, context)
      : readPath(part, at, context);
  });
  return { kind: 'text', parts };
}

/** `field` is where the value will go, when that is known. */
export function readValue(node: YamlNode, context: WorkflowContext, field?: FieldSpec): WorkflowValue {
  if (node.isMap) return { kind: 'map', entries: readValues(node, context) };
  const { value } = node;
  if (Array.isArray(value)) return { kind: 'list', parts: node.items.map((item) => readValue(item, context)) };
  if (looksDynamic(value)) return readReference(value, node, context, field);
  if (typeof value === 'string' && isTemplate(value)) return readTemplate(value, node, context);
  if (typeof value === 'string' && value.startsWith('$$')) return literalValue(value.slice(1));
  if (!field || node.isNull) return literalValue(withAllDigits(node) ?? null);
  let cast = value;
  tryCheck(node, context, () => {
    cast = castAs(field.value.kind, node);
    checkValue(field, cast);
  });
  return literalValue(cast);
}

/** A value that is text, however YAML read it. */
export const readText = (node: YamlNode, context: WorkflowContext): WorkflowValue =>
  typeof node.value === 'string' ? readValue(node, context) : literalValue(node.text ?? '');

export const readValues = (node: YamlNode | undefined, context: WorkflowContext): WorkflowValues =>
  node?.mapValues((entry) => readValue(entry, context)) ?? {};

export function writableField(
  name: string,
  at: YamlNode,
  object: ObjectModel,
  context: WorkflowContext,
): Field | undefined {
  const field = fieldNamed(name, at, object, context);
  if (field && fieldTypes[field.type].generated) {
    context.problems.error(at, `"${field.name}" is filled in by the gateway, so it cannot be written.`);
  }
  return field;
}

/** The values for a record of `object`. */
export function readFields(node: YamlNode | undefined, object: ObjectModel, context: WorkflowContext): WorkflowValues {
  if (!node) return {};
  return node.mapValues((entry, name) => {
    const isChildList = object.relations.get(name)?.inverse;
    return readValue(entry, context, isChildList ? undefined : writableField(name, entry, object, context));
  });
}
