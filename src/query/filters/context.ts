import { badInput, type InputPath, type Issue } from '../../common/errors.js';
import { limitExceeded } from '../../common/limits.js';
import type { ObjectModel, Relation } from '../../model/object.js';
import type { PathOptions } from '../paths.js';
import type { FilterTally } from './cost.js';

export interface FilterOptions extends PathOptions {
  /** The filter comes from metadata: `$today` and the like are dynamic values, and other text is cast by the field. */
  readonly trusted?: boolean;
  /** The filter is a workflow's condition, and may read `$run`. */
  readonly inWorkflow?: boolean;
  /** For bulk writes: refuses empty conditions, which would match every record. */
  readonly strict?: boolean;
  readonly used?: FilterTally;
  /** Called for a condition that is ignored. */
  readonly warn?: (warning: Issue) => void;
}

export interface FilterContext extends FilterOptions {
  readonly object: ObjectModel;
  readonly path: InputPath;
  readonly depth: number;
  /** See `ConditionContext`. */
  readonly fromText?: boolean;
}

export function rootContext(object: ObjectModel, options: FilterOptions): FilterContext {
  return { ...options, object, path: options.path ?? [], depth: 0, fromText: options.trusted };
}

export function at(context: FilterContext, step: string | number): FilterContext {
  return { ...context, path: [...context.path, step] };
}

export function deeper(context: FilterContext): FilterContext {
  if (context.depth >= context.limits.filter_depth) {
    throw limitExceeded(context.limits, 'filter_depth', 'The filter is nested too deeply');
  }
  return { ...context, depth: context.depth + 1 };
}

export function inRelation(context: FilterContext, relation: Relation): FilterContext {
  return { ...context, object: relation.target, computed: undefined };
}

export function refuseEmptyIfStrict(isEmpty: boolean, { strict, path }: FilterContext): void {
  if (isEmpty && strict) {
    throw badInput('A bulk write takes no empty condition. To reach every record, say "all: true".', path);
  }
}

const SUBSTRING_TESTS = ['contains', 'icontains', 'startsWith', 'endsWith'];

/** Whether every value passes the test, as with a blank search box or an empty selection. */
export function isEmptyTest(operator: string, operand: unknown): boolean {
  if (operator === 'notIn') return Array.isArray(operand) && operand.length === 0;
  return operand === '' && SUBSTRING_TESTS.includes(operator);
}
