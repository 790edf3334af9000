import type { Expression, FunctionCall } from '../../model/expression.js';
import type { FunctionName } from '../../model/functions.js';
import { asMoment } from './convert.js';
import { call, NUMBER, number, type Term } from './terms.js';

// A date minus a date is days in a formula, but milliseconds in JavaScript. This detects where the author means
// milliseconds. A formula cannot call `epoch` itself, so an expression that contains it comes from a date.

const isCall = (term: Term | undefined, fn: FunctionName): term is FunctionCall =>
  term?.kind === 'call' && term.fn === fn;

const thousandfold = (seconds: Expression): Expression => call('multiply', NUMBER, seconds, number(1000));

export const milliseconds = (term: Term): Expression =>
  call('floor', NUMBER, thousandfold(call('epoch', NUMBER, asMoment(term))));

/** Whether the term comes from `Date.now()` or `.getTime()`. */
export function isMilliseconds(term: Term): boolean {
  const product = isCall(term, 'floor') ? term.args[0] : undefined;
  return isCall(product, 'multiply') && isCall(product.args[0], 'epoch');
}

/** NaN unless the term is a literal or a product of literals. */
function constantOf(term: Term): number {
  if (term.kind === 'literal' && typeof term.value === 'number') return term.value;
  return isCall(term, 'multiply') ? term.args.reduce((product, arg) => product * constantOf(arg), 1) : Number.NaN;
}

function differenceInMilliseconds(days: Term | undefined): Expression | undefined {
  if (days?.kind !== 'call') return undefined;
  const [inner] = days.args;
  if (days.fn === 'divide' && isCall(inner, 'subtract') && isCall(inner.args[0], 'epoch')) return thousandfold(inner);
  const signed = days.fn === 'abs' ? differenceInMilliseconds(inner) : undefined;
  return signed && call('abs', NUMBER, signed);
}

/** A date difference divided by a multiple of 1000, as in `(end - start) / 86400000`, is in milliseconds. */
export function dividendOf(term: Term, divisor: Term): Term {
  return (constantOf(divisor) % 1000 === 0 && differenceInMilliseconds(term)) || term;
}
