import type { Rights } from '../../access/rights.js';
import { groupBy } from '../../common/values.js';
import type { Field, ObjectModel } from '../../model/object.js';
import { fieldsIn } from '../../model/walk.js';
import type { Query } from '../../query/query.js';
import type { Session } from '../session.js';
import { audits } from './trail.js';

function fieldsUsedBy(query: Query): Field[] {
  if (query.kind === 'totals') {
    const values = [
      ...query.groupBy.map((key) => key.expression),
      ...query.measures.flatMap(({ measure }) => measure.of ?? []),
    ];
    return [query.filter, ...values].flatMap(fieldsIn);
  }
  const selected = query.select.flatMap((selection) =>
    selection.kind === 'value'
      ? fieldsIn(selection.expression)
      : [selection.relation.lookup, ...fieldsUsedBy(selection.query)],
  );
  return [...selected, ...[query.filter, ...query.orderBy.map((key) => key.expression)].flatMap(fieldsIn)];
}

const withSources = (field: Field): Field[] => [
  field,
  ...(field.expression ? fieldsIn(field.expression).flatMap(withSources) : []),
];

function isSensitive(field: Field): boolean {
  const { permissions } = field.object;
  const restricted = permissions?.fields.get(field)?.read !== undefined || permissions?.masks.has(field) === true;
  return restricted && audits(field.object, 'sensitive_field_access');
}

function sensitiveFields(query: Query, rights: Rights): Map<ObjectModel, Field[]> {
  const seen = fieldsUsedBy(query).filter((field) => rights.fieldAccess(field) === 'plain');
  return groupBy(new Set(seen.flatMap(withSources).filter(isSensitive)), (field) => field.object);
}

/** Logs one entry for each object whose restricted or masked fields a query used unmasked. */
export function noteSensitiveRead({ runtime, rights, caller }: Session, query: Query): void {
  if (!runtime.audit.watchesReads || rights.isSystem) return;
  for (const [object, fields] of sensitiveFields(query, rights)) {
    const details = { fields: fields.map(({ name }) => name) };
    runtime.audit.note({ caller, object, event: 'sensitive_field_access', details });
  }
}
