/**
 * The SQL functions of formulas. The parser reduces the formula language to these few, and converts each argument to
 * the type that the function takes. Positions in text and lists count from 0.
 */
export type FunctionName = ChoiceFunction | NumberFunction | TextFunction | DateFunction | CollectionFunction;

/** `case` takes pairs of a test and a value, then the value otherwise. `truthy` turns a falsy value into null. */
export type ChoiceFunction = 'case' | 'coalesce' | 'truthy' | 'greatest' | 'least' | 'same';

/** `modulo` has the sign of its dividend, as in JavaScript, and `flooredModulo` of its divisor, as in a spreadsheet. */
export type NumberFunction =
  | 'add'
  | 'subtract'
  | 'multiply'
  | 'divide'
  | 'modulo'
  | 'flooredModulo'
  | 'power'
  | 'abs'
  | 'sign'
  | 'floor'
  | 'ceil'
  | 'trunc'
  | 'round'
  | 'sqrt'
  | 'exp'
  | 'ln'
  | 'log10'
  | 'toNumber';

export type TextFunction =
  | 'toText'
  | 'toFixed'
  | 'concat'
  | 'upper'
  | 'lower'
  | 'trim'
  | 'trimStart'
  | 'trimEnd'
  | 'substring'
  | 'slice'
  | 'right'
  | 'indexOf'
  | 'replace'
  | 'replaceAll'
  | 'padStart'
  | 'padEnd'
  | 'split';

/** Dates are computed as seconds since 1970 in UTC: `epoch` converts to them, `dateAt` and `datetimeAt` back. */
export type DateFunction =
  'epoch' | 'dateAt' | 'datetimeAt' | 'makeDate' | 'year' | 'month' | 'day' | 'weekday' | 'hour' | 'minute' | 'second';

/** `length` and `element` take text, a list or JSON; `property` takes JSON; `pick` keeps the listed keys of JSON. */
export type CollectionFunction = 'length' | 'element' | 'property' | 'pick' | 'join';
