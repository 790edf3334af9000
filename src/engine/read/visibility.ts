import { GatewayError } from '../../common/errors.js';
import { isAlways, NEVER, type Predicate } from '../../model/expression.js';
import type { ObjectModel } from '../../model/object.js';
import type { VisibleRecords } from '../../storage/sql/visibility.js';
import type { Session } from '../session.js';
import { readableFilter } from './hook-filters.js';
import { storedIdsAmong } from './stored.js';

/** Returns the filters of the objects that hide some records even from `admin`, for lists that span all objects. */
export function visibleToAdmin({ runtime, caller, rights }: Session): VisibleRecords {
  const filters = Array.from(runtime.catalog.objects.values(), (object) => [object, rights.adminRows(object)] as const);
  const restricted = filters.filter(([, filter]) => !isAlways(filter));
  return { features: runtime.database.features, caller, filters: new Map(restricted) };
}

/** Returns the caller's read filter for each object. If a find hook refuses the caller, no record passes. */
export async function visibleToReader(session: Session, names: readonly string[]): Promise<VisibleRecords> {
  const { runtime, caller } = session;
  const filters = new Map<ObjectModel, Predicate>();
  for (const object of names.flatMap((name) => runtime.catalog.objects.get(name) ?? [])) {
    const filter = await readableFilter(session, object).catch((error: unknown) => {
      if (error instanceof GatewayError && ['REJECTED', 'FORBIDDEN', 'UNAUTHENTICATED'].includes(error.code))
        return NEVER;
      throw error;
    });
    filters.set(object, filter);
  }
  return { features: runtime.database.features, caller, filters };
}

/** Whether the record exists and the caller may read it. */
export async function canRead(session: Session, objectName: string, id: string): Promise<boolean> {
  const [found] = (await visibleToReader(session, [objectName])).filters;
  return found !== undefined && (await storedIdsAmong(session, found[0], [id], found[1])).size > 0;
}
