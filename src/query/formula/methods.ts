import { didYouMean } from '../../common/suggest.js';
import { quote } from '../../common/values.js';
import { isNumeric, type Operator } from '../../fields/kinds.js';
import { scalar } from '../../fields/spec.js';
import { anyOf, compare, fieldValue, type Predicate, some, typeOf } from '../../model/expression.js';
import type { FunctionName } from '../../model/functions.js';
import { asNumber, asText, convertTerm, isText } from './convert.js';
import { FormulaError } from './error.js';
import {
  type Builtin,
  checkCount,
  datePart,
  lengthOf,
  ofDate,
  ofText,
  replaces,
  substring,
  takes,
} from './functions.js';
import { milliseconds } from './milliseconds.js';
import { arithmetic, choose, compareTerms, concat } from './operators.js';
import { type FieldOptions, hasMember, isCollection, measure, memberOf } from './records.js';
import {
  call,
  DATETIME,
  expressionOf,
  NULL,
  NUMBER,
  number,
  TEXT,
  type Term,
  test,
  text,
  typeOfTerm,
  typeText,
} from './terms.js';

const END = number(1e9);
const JSON_VALUE = scalar('json');
/** The claims that hold text. `includes` treats any other claim as a list. */
const TEXT_CLAIM = /^\$current_user(\.(id|role|name|email))?$/;

function includes(whole: Term, part: Term): Predicate {
  if (whole.kind === 'array') return anyOf(whole.items.map((item) => compareTerms(part, 'eq', item)));
  if (whole.kind === 'untyped' && !TEXT_CLAIM.test(whole.name)) {
    const item = expressionOf(part);
    return compare(item, 'in', expressionOf(whole, { kind: typeOf(item).kind, list: true }));
  }
  if (isCollection(whole) && !(whole.kind === 'records' && whole.ids)) {
    if (!['literal', 'untyped', 'dynamic'].includes(part.kind)) {
      throw new FormulaError('Related records can be searched only for a written value or a $ variable.');
    }
    const found = compareTerms(whole.kind === 'column' ? whole.of : fieldValue(whole.object.id), 'eq', part);
    return whole.path.reduceRight((filter, relation) => some(relation, filter), found);
  }
  const value = expressionOf(whole);
  const { kind, list } = typeOf(value);
  if (kind === 'json') throw new FormulaError('JSON cannot be searched.', 'Put it in String() to search its text.');
  if (!list) return compare(asText(value), 'contains', asText(part));
  // A list of ids is text in SQL, so the value to find is converted to text too.
  return compare(
    value,
    'eq',
    kind === 'id' && part.kind !== 'untyped' ? asText(part) : convertTerm(part, scalar(kind)),
  );
}

function join(whole: Term, separator: Term = text(',')): Term {
  if (whole.kind === 'array') return concat(whole.items.flatMap((item, index) => (index ? [separator, item] : [item])));
  const between = asText(separator);
  if (whole.kind === 'column') {
    if (between.kind !== 'literal') throw new FormulaError('Related records can be joined only by written text.');
    return measure({ ...whole, of: asText(whole.of) }, { fn: 'concat', separator: between });
  }
  const value = expressionOf(whole, JSON_VALUE);
  const type = typeOf(value);
  if (!type.list && type.kind !== 'json') throw new FormulaError(`Only a list can be joined, not ${typeText(type)}.`);
  return call('join', TEXT, value, between);
}

const textTest = (op: Operator): Builtin =>
  takes(2, 2, (value, part) => test(compare(asText(value), op, asText(part))));
const padding = (fn: FunctionName): Builtin =>
  takes(2, 3, (value, length, fill = text(' ')) => call(fn, TEXT, asText(value), asNumber(length), asText(fill)));

function slice(value: Term, start: Term, end: Term = END): Term {
  if (typeOfTerm(value)?.list) throw new FormulaError('Only text can be sliced, not a list.');
  return call('slice', TEXT, asText(value), asNumber(start), asNumber(end));
}

function indexOf(value: Term, part: Term): Term {
  if (typeOfTerm(value)?.list) throw new FormulaError('A list has no indexOf().', 'Use .includes().');
  return call('indexOf', NUMBER, asText(value), asText(part));
}

/** The value before the dot is the first argument. */
const methods = new Map<string, Builtin>(
  Object.entries({
    toUpperCase: ofText('upper'),
    toLowerCase: ofText('lower'),
    trim: ofText('trim'),
    trimStart: ofText('trimStart'),
    trimEnd: ofText('trimEnd'),
    substring: takes(2, 3, (value, start, end = END) => substring(value, start, end)),
    slice: takes(2, 3, slice),
    charAt: takes(1, 2, (value, index = number(0)) => concat([call('element', TEXT, asText(value), asNumber(index))])),
    indexOf: takes(2, 2, indexOf),
    replace: replaces('replace'),
    replaceAll: replaces('replaceAll'),
    padStart: padding('padStart'),
    padEnd: padding('padEnd'),
    split: takes(2, 2, (value, by) => call('split', { kind: 'text', list: true }, asText(value), asText(by))),
    startsWith: textTest('startsWith'),
    endsWith: textTest('endsWith'),
    includes: takes(2, 2, (whole, part) => test(includes(whole, part))),
    join: takes(1, 2, join),
    toFixed: takes(1, 2, (value, digits = number(0)) => call('toFixed', TEXT, asNumber(value), asNumber(digits))),
    getFullYear: ofDate('year'),
    getMonth: takes(1, 1, (value) => arithmetic('subtract', datePart('month', value), number(1))),
    getDate: ofDate('day'),
    getDay: ofDate('weekday'),
    getHours: ofDate('hour'),
    getMinutes: ofDate('minute'),
    getSeconds: ofDate('second'),
    getTime: takes(1, 1, milliseconds),
    toISOString: takes(1, 1, (value) => asText(convertTerm(value, DATETIME))),
  }),
).set('toString', takes(1, 1, asText));

export function callMethod(receiver: Term, name: string, args: () => Term[]): Term {
  // Every date is read in UTC, so both spellings are one method.
  const method = methods.get(name.replace(/^getUTC/, 'get'));
  if (!method) throw new FormulaError(`A formula has no method ${quote(name)}.`, didYouMean(name, methods.keys()));
  const terms = args();
  checkCount(name, method.min - 1, method.max - 1, terms.length);
  return method.build(receiver, ...terms);
}

/** `owner.name`, `tags.length`, `location.lat`. */
export function property(term: Term, name: string, options: FieldOptions): Term {
  if (term.kind === 'null') return NULL;
  if (term.kind === 'object') {
    const entry = term.entries.get(name);
    if (entry) return entry;
    throw new FormulaError(`The object has no entry ${quote(name)}.`, didYouMean(name, term.entries.keys()));
  }
  if (term.kind === 'records' && (name !== 'length' || hasMember(term, name) || !isCollection(term))) {
    return memberOf(term, name, options);
  }
  if (term.kind === 'column' && typeOf(term.of).kind === 'json') {
    return { ...term, of: call('property', JSON_VALUE, term.of, text(name)) };
  }
  if (name === 'length') return lengthOf(term);
  if (term.kind === 'untyped') return { kind: 'untyped', name: `${term.name}.${name}` };
  const value = expressionOf(term);
  const type = typeOf(value);
  if (type.kind === 'json') return call('property', JSON_VALUE, value, text(name));
  const hint = methods.has(name) ? `Call it: ${name}().` : undefined;
  throw new FormulaError(`A value of type ${typeText(type)} has no property ${quote(name)}.`, hint);
}

/** `rates[tier]`, `tags[0]`. */
export function element(term: Term, key: Term, options: FieldOptions): Term {
  if (key.kind === 'literal' && typeof key.value === 'string') return property(term, key.value, options);
  const pick = (entries: [Term, Term][]): Term =>
    entries.reduceRight((rest: Term, [name, value]) => choose(compareTerms(key, 'eq', name), value, rest), NULL);
  if (term.kind === 'object') return pick([...term.entries].map(([name, value]) => [text(name), value]));
  if (term.kind === 'array') {
    if (key.kind === 'literal' && typeof key.value === 'number') return term.items[key.value] ?? NULL;
    return pick(term.items.map((item, index) => [number(index), item]));
  }
  const value = expressionOf(term, JSON_VALUE);
  const type = typeOf(value);
  if (type.kind === 'json' && !isNumeric(typeOfTerm(key) ?? TEXT)) return call('property', type, value, asText(key));
  if (type.list || type.kind === 'json' || isText(type))
    return call('element', scalar(type.kind), value, asNumber(key));
  throw new FormulaError(`A value of type ${typeText(type)} has no elements.`);
}
