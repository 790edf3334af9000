import type { Action, ActionResult, ObjectModel } from '../model/object.js';
import { commentOf, propertyKey, typeOfShape, typeOfValue } from './values.js';

function typeOfResult(result: ActionResult): string {
  if (result.kind === 'value') return typeOfValue(result.field, false);
  if (result.kind === 'shape') return typeOfShape(result.fields);
  // The gateway reads each record again, so its id is enough.
  return result.many ? '(string | { id?: string })[]' : 'string | { id?: string }';
}

function actionMember({ name, description, params, type, returns }: Action): string[] {
  const context = `gateway.ActionContext<${typeOfShape(params)}, ${type === 'global' ? 'undefined' : 'string'}>`;
  const result = returns ? `Outcome<${typeOfResult(returns)}>` : 'unknown';
  return [...commentOf(description, '  '), `  ${propertyKey(name)}: Declared<${context}, ${result}>;`];
}

const PREAMBLE = [
  "import type * as gateway from 'objectgate';",
  "import type * as records from './index.js';",
  '',
  'export type Outcome<Result> = Result | null | undefined | Promise<Result | null | undefined>;',
  'export type Declared<Context, Result> = { handler: (context: Context) => Result; [key: string]: unknown };',
  '',
];

/** The types for hook and action files. */
export function contextTypes(actionsByObject: ReadonlyMap<ObjectModel, readonly Action[]>): string[] {
  const types = [...actionsByObject].flatMap(([{ typeName }, actions]) => [
    `export type ${typeName}Hooks = gateway.ObjectHooks<Required<records.${typeName}>>;`,
    ...(actions.length > 0 ? [`export interface ${typeName}Actions {`, ...actions.flatMap(actionMember), '}'] : []),
  ]);
  return [...PREAMBLE, ...types];
}
