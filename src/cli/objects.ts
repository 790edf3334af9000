import { badInput } from '../common/errors.js';
import { plural } from '../common/text.js';
import type { Session } from '../engine/session.js';
import type { ObjectModel } from '../model/object.js';
import { findObject, noSuchObject } from '../query/json/parse.js';

export function requireObject({ runtime: { catalog } }: Session, name: string): ObjectModel {
  const object = findObject(catalog, name);
  if (!object) throw badInput(noSuchObject(catalog, name));
  return object;
}

export const recordCount = (count: number, object: ObjectModel): string => plural(count, `"${object.name}" record`);
