import { isNumeric, isTemporal } from '../../fields/kinds.js';
import { type Aggregate, type Expression, typeOf } from '../../model/expression.js';
import { findField } from '../../model/names.js';
import type { ObjectModel, Relation } from '../../model/object.js';
import { parseFilter } from '../../query/filters/parse.js';
import { FormulaError } from '../../query/formula/parse.js';
import { checkSize } from '../../query/formula/size.js';
import { resolveValuePath } from '../../query/paths.js';
import type { AppDraft } from '../draft.js';
import type { ParsedField } from '../fields/read-field.js';
import { noObject } from '../problems.js';
import { asTyped } from '../yaml/values.js';

const FUNCTIONS = ['count', 'sum', 'avg', 'min', 'max'] as const;

/** What a summary field computes. Throws `FormulaError`, or `GatewayError` for a bad field or filter. */
export function summarize(
  object: ObjectModel,
  { keys, node }: ParsedField,
  { catalog, config, problems }: AppDraft,
): Expression {
  const { summary_object: childName, summary_type: requested, summary_field: fieldName } = keys;
  if (childName === undefined) throw new FormulaError('It has no "summary_object".');
  const child = catalog.objects.get(childName);
  if (!child) throw new FormulaError(...noObject(childName, catalog.objects));
  const fn = FUNCTIONS.find((known) => known === (requested ?? (fieldName ? '' : 'count')).toLowerCase());
  if (!fn) throw new FormulaError(`Its "summary_type" must be one of ${FUNCTIONS.join(', ')}.`);
  const { limits } = config;
  const summary: Aggregate = {
    kind: 'aggregate',
    fn,
    relation: childrenOf(object, child, keys.summary_link),
    filter: parseFilter(child, asTyped(node.get('summary_filters')), {
      limits,
      trusted: true,
      path: ['summary_filters'],
      warn: ({ message }) => problems.warning(node.at('summary_filters'), message),
    }),
  };
  if (fieldName === undefined) {
    if (fn === 'count') return checkSize(summary);
    throw new FormulaError(`The ${fn} needs a "summary_field".`);
  }
  const of = resolveValuePath(child, fieldName, { limits, path: ['summary_field'] });
  const type = typeOf(of);
  const isOrdered = isTemporal(type) || (type.kind === 'text' && !type.list);
  const fits = fn === 'count' ? !type.list : isNumeric(type) || (isOrdered && (fn === 'min' || fn === 'max'));
  if (!fits) throw new FormulaError(`The ${fn} of "${fieldName}" cannot be taken, because of its type.`);
  return checkSize({ ...summary, of });
}

function childrenOf(object: ObjectModel, child: ObjectModel, link: string | undefined): Relation {
  const candidates = object.dependents.filter((relation) => relation.target === child);
  const [found, other] = candidates.filter(({ lookup }) => link === undefined || lookup === findField(child, link));
  if (found && !other) return found;
  if (candidates.length === 0) throw new FormulaError(`"${child.name}" has no lookup to "${object.name}".`);
  const hint = `Set "summary_link" to ${candidates.map(({ lookup }) => lookup.name).join(' or ')}.`;
  const what = link === undefined ? 'several lookups' : `no lookup "${link}"`;
  throw new FormulaError(`"${child.name}" has ${what} to "${object.name}".`, hint);
}
