import { badInput } from '../../common/errors.js';
import { didYouMean } from '../../common/suggest.js';
import { type Data, quote } from '../../common/values.js';
import { isPossibleId } from '../../fields/kinds.js';
import { scalar } from '../../fields/spec.js';
import { isAlways } from '../../model/expression.js';
import { attributesOwner } from '../../model/names.js';
import type { Field, ObjectModel } from '../../model/object.js';
import { AUDIT_EVENTS } from '../../model/permissions.js';
import { castOperand } from '../../query/operands.js';
import { pageSize } from '../../query/paging.js';
import { type AuditEntry, type AuditSearch, findAuditEntries } from '../../storage/internal/audit.js';
import { visibleToAdmin } from '../read/visibility.js';
import type { Session } from '../session.js';
import { writtenField } from '../write/input.js';
import { WITHHELD } from './changes.js';

const EVENTS: readonly string[] = [...AUDIT_EVENTS, 'alert'];

/** Searches the audit log, newest first. Only `admin` may. */
export async function searchAuditLog(session: Session, search: Partial<AuditSearch>): Promise<AuditEntry[]> {
  const { rights, runtime } = session;
  const { audit, database, limits } = runtime;
  if (!rights.has(['admin'])) throw rights.refusal('read the audit log', { operation: 'read' });
  const { limit = limits.default_page_size, ...conditions } = search;
  for (const [name, value] of Object.entries(conditions)) {
    const type = scalar(name === 'since' ? 'datetime' : 'text');
    Object.assign(conditions, { [name]: castOperand(name, type, value, { limits, path: [] }).value });
  }
  const { event, before } = conditions;
  if (event !== undefined && !EVENTS.includes(event)) {
    throw badInput(`${quote(event)} is not an audit event.${didYouMean(event, EVENTS)}`, ['event']);
  }
  if (before !== undefined && !isPossibleId('serial', before)) {
    throw badInput(`Expected the id of an entry, not ${quote(before)}.`, ['before']);
  }
  const size = pageSize('limit', limit, limits);
  await audit.settled();
  await audit.sweep();
  const entries = await findAuditEntries(database, { ...conditions, limit: size }, visibleToAdmin(session));
  return entries.map((entry) => ({
    ...entry,
    changes: entry.changes && redact(session, entry.object, entry.changes),
  }));
}

/** Withholds the values that a permission file hides even from `admin`. */
function redact({ rights, runtime }: Session, objectName: string, changes: Data): Data {
  const object = runtime.catalog.objects.get(objectName);
  const readsAll = object && isAlways(rights.rows(object, 'read'));
  const hidesLinks = (field: Field): boolean => {
    const target = attributesOwner(field)?.relation?.target;
    return target !== undefined && !isAlways(rights.rows(target, 'read'));
  };
  return Object.fromEntries(
    Object.entries(changes).map(([name, change]) => {
      const fields = readsAll ? fieldsOnceNamed(object, name) : [];
      const isPlain =
        fields.length > 0 && fields.every((field) => rights.fieldAccess(field) === 'plain' && !hidesLinks(field));
      return [name, isPlain ? change : WITHHELD];
    }),
  );
}

/** An entry keeps the names that the fields had, and a name may have passed to another field since. */
function fieldsOnceNamed(object: ObjectModel, name: string): Field[] {
  const current = writtenField(object, name);
  const renamed = [...object.fields.values()].filter(({ renamedFrom }) => renamedFrom.includes(name));
  return current ? [current, ...renamed] : renamed;
}
