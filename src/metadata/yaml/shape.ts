import { z } from 'zod';
import { isData, own, quote } from '../../common/values.js';
import { type Problems, type Severity, suggest } from '../problems.js';
import type { YamlNode } from './node.js';
import { castAs } from './values.js';

interface ShapeOptions {
  /** With `warning`, the default, a key without a value also counts as absent. */
  readonly unknownKeys?: Severity;
  /** With `warning`, a wrong value makes the result undefined, so that the caller skips the whole part. */
  readonly wrongValues?: Severity;
}

type Shape = z.core.$ZodType;
type ShapeIssue = z.core.$ZodIssue;

/**
 * Checks a node against a zod shape, and reports each error at its location. Unquoted scalars are cast to fit (`007` as
 * text, `yes` as true). The result omits invalid keys if the shape allows, so the caller can find more errors.
 */
export function checkShape<S extends z.ZodType>(
  node: YamlNode,
  shape: S,
  problems: Problems,
  { unknownKeys = 'warning', wrongValues = 'error' }: ShapeOptions = {},
): z.output<S> | undefined {
  const input = prepare(node, shape, unknownKeys, problems);
  const result = shape.safeParse(input);
  if (result.success) return result.data;
  const issues = result.error.issues.flatMap(closestIssues);
  for (const issue of issues) report(issue, node, wrongValues, problems);
  if (wrongValues === 'warning' || !isData(input)) return undefined;
  for (const { path } of issues) delete input[String(path[0])];
  return shape.safeParse(input).data;
}

function unwrap(shape: Shape): Shape {
  if (shape instanceof z.ZodLazy) return unwrap(shape.unwrap());
  if (shape instanceof z.ZodPipe) return unwrap(shape.in);
  const { def } = shape._zod;
  return 'innerType' in def ? unwrap(def.innerType as Shape) : shape;
}

/** The plain value to parse: without unknown keys, which are reported, and with unquoted scalars read as wanted. */
function prepare(node: YamlNode, wrapped: Shape, unknownKeys: Severity, problems: Problems): unknown {
  const shape = unwrap(wrapped);
  const inner = (child: YamlNode, of: Shape): unknown => prepare(child, of, unknownKeys, problems);
  if (shape instanceof z.ZodUnion) {
    const option = optionFor(node, shape.options.map(unwrap));
    return option ? inner(node, option) : node.value;
  }
  if (shape instanceof z.ZodArray && node.isList) return node.items.map((item) => inner(item, shape.element));
  if (shape instanceof z.ZodRecord && node.isMap) return node.mapValues((entry) => inner(entry, shape.valueType));
  if (shape instanceof z.ZodObject && node.isMap) {
    const others = shape.def.catchall instanceof z.ZodNever ? undefined : shape.def.catchall;
    const entries: [string, unknown][] = [];
    for (const [key, entry] of node.entries) {
      const known = own<Shape>(shape.shape, key) ?? others;
      if (!known) problems.add(unknownKeys, entry, `Unknown key "${key}".`, suggest(key, Object.keys(shape.shape)));
      else if (!entry.isNull || unknownKeys === 'error') entries.push([key, inner(entry, known)]);
    }
    return Object.fromEntries(entries);
  }
  if (node.isNull) return null;
  if (shape instanceof z.ZodString) return node.typed ?? node.value;
  if (shape instanceof z.ZodNumber && /^-?\d+(\.\d+)?$/.test(node.text ?? '')) return Number(node.text);
  return shape instanceof z.ZodBoolean ? castAs('boolean', node) : node.value;
}

/** The option of a union that a node was meant as. Among objects, that is the one that fits the most keys. */
function optionFor(node: YamlNode, options: readonly Shape[]): Shape | undefined {
  if (node.isList) return options.find((option) => option instanceof z.ZodArray);
  if (!node.isMap) {
    if (options.some((option) => z.safeParse(option, node.value).success)) return undefined;
    return options.find((option) => option instanceof z.ZodString || option instanceof z.ZodBoolean);
  }
  const closeness = (option: Shape): number => {
    if (!(option instanceof z.ZodObject)) return 0.5;
    let score = 0;
    for (const [key, entry] of node.entries) {
      const known = own<Shape>(option.shape, key);
      if (known instanceof z.ZodLiteral && !known.safeParse(entry.value).success) return -1;
      if (known) score++;
    }
    return score;
  };
  const maps = options.filter((option) => option instanceof z.ZodObject || option instanceof z.ZodRecord);
  return maps.sort((a, b) => closeness(b) - closeness(a))[0];
}

const isWrongType = (issue: ShapeIssue): issue is z.core.$ZodIssueInvalidType =>
  issue.code === 'invalid_type' && issue.path.length === 0;

/** For a union, the issues of the closest option. */
function closestIssues(issue: ShapeIssue): ShapeIssue[] {
  if (issue.code !== 'invalid_union') return [issue];
  const [closest] = issue.errors.filter((issues) => !issues.some(isWrongType)).sort((a, b) => a.length - b.length);
  return closest?.flatMap((inner) => closestIssues({ ...inner, path: [...issue.path, ...inner.path] })) ?? [issue];
}

const TYPE_NAMES = new Map([
  ['string', 'text'],
  ['number', 'a number'],
  ['int', 'a whole number'],
  ['boolean', 'true or false'],
  ['array', 'a list'],
  ['object', 'a map'],
  ['record', 'a map'],
]);

function expectation(issue: ShapeIssue): string | undefined {
  switch (issue.code) {
    case 'invalid_type':
      return TYPE_NAMES.get(issue.expected) ?? issue.expected;
    case 'invalid_value':
      return `one of ${issue.values.map(String).join(', ')}`;
    case 'invalid_union':
      return [...new Set(issue.errors.flat().filter(isWrongType).map(expectation))].join(' or ') || undefined;
    case 'too_small':
      return issue.origin === 'number' ? `${issue.inclusive ? 'at least' : 'more than'} ${issue.minimum}` : undefined;
    case 'too_big':
      return issue.origin === 'number' ? `${issue.inclusive ? 'at most' : 'less than'} ${issue.maximum}` : undefined;
    default:
      return undefined;
  }
}

function report(issue: ShapeIssue, root: YamlNode, severity: Severity, problems: Problems): void {
  const last = issue.path.at(-1);
  const node = root.at(...issue.path);
  if (typeof last === 'string' && !root.at(...issue.path.slice(0, -1)).entries.has(last)) {
    problems.add(severity, node, `The key "${last}" is missing.`);
    return;
  }
  const name = node.key ? `"${node.key}"` : 'the file';
  const subject = typeof last === 'number' ? `Each item of ${name}` : name.replace(/^t/, 'T');
  const expected = expectation(issue);
  const found = node.isNull ? 'empty' : node.isMap ? 'a map' : quote(node.value);
  const hint = issue.code === 'invalid_value' ? suggest(node.text ?? '', issue.values.map(String)) : undefined;
  if (expected) problems.add(severity, node, `${subject} must be ${expected}, not ${found}.`, hint);
  else if (issue.code === 'too_small' && issue.minimum === 1) problems.add(severity, node, `${subject} is empty.`);
  else problems.add(severity, node, `${subject} is not valid: ${issue.message}.`);
}
