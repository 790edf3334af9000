import { badInput, type InputPath, type Issue } from '../../common/errors.js';
import { limitExceeded } from '../../common/limits.js';
import type { ObjectModel, Relation } from '../../model/object.js';
import type { PathOptions } from '../paths.js';
import type { FilterTally } from './width.js';

export interface FilterOptions extends PathOptions {
  /** The filter comes from metadata: `$today` and the like are dynamic values, and other text is cast by the field. */
  readonly trusted?: boolean;
  /** It is a workflow's condition, and may read `$run`. */
  readonly inWorkflow?: boolean;
  /** For bulk writes, where an empty condition must not come to mean every record. */
  readonly strict?: boolean;
  readonly used?: FilterTally;
  /** Is told of a condition that does not apply. */
  readonly warn?: (warning: Issue) => void;
}

/** Where the parser stands: in which object, at which place of the input, and how deep. */
export interface FilterContext extends FilterOptions {
  readonly object: ObjectModel;
  readonly path: InputPath;
  readonly depth: number;
  /** Values are untyped text, to be cast by the field's type. */
  readonly fromText?: boolean;
}

export const rootContext = (object: ObjectModel, options: FilterOptions): FilterContext => ({
  ...options,
  object,
  path: options.path ?? [],
  depth: 0,
  fromText: options.trusted,
});

export const at = (context: FilterContext, step: string | number): FilterContext => ({
  ...context,
  path: [...context.path, step],
});

export function deeper(context: FilterContext): FilterContext {
  if (context.depth >= context.limits.filter_depth) {
    throw limitExceeded(context.limits, 'filter_depth', 'The filter is nested too deeply');
  }
  return { ...context, depth: context.depth + 1 };
}

export const behind = (context: FilterContext, relation: Relation): FilterContext => ({
  ...context,
  object: relation.target,
  computed: undefined,
});

export function refuseEmptyIfStrict(isEmpty: boolean, { strict, path }: FilterContext): void {
  if (isEmpty && strict) {
    throw badInput('A bulk write takes no empty condition. To reach every record, say "all: true".', path);
  }
}

const SUBSTRING_TESTS = ['contains', 'icontains', 'startsWith', 'endsWith'];

/** An operand that every value passes, as a blank search box or an empty selection gives. */
export function isEmptyTest(operator: string, operand: unknown): boolean {
  if (operator === 'notIn') return Array.isArray(operand) && operand.length === 0;
  return operand === '' && SUBSTRING_TESTS.includes(operator);
}
