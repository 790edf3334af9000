import type { Issue } from '../../common/errors.js';
import { type Data, memoize, own, quote } from '../../common/values.js';
import { type FieldSpec, ValueError } from '../../fields/spec.js';
import { checkDimensions } from '../../fields/structured.js';
import { describeValueError } from '../../fields/types.js';
import { holdsFiles, isUploadId, uploadIdOf, uploadIdsIn } from '../../fields/uploads.js';
import { fieldValue } from '../../model/expression.js';
import type { ObjectModel } from '../../model/object.js';
import { selectValue } from '../../query/builders.js';
import { findFiles, findHolders, type StoredFile } from '../../storage/internal/files.js';
import { readRecords } from '../read/read.js';
import { queryByIds } from '../read/stored.js';
import { executorOf, type Session } from '../session.js';

export const fileFieldsOf = memoize((object: ObjectModel) => [...object.fields.values()].filter(holdsFiles));

/** Returns the ids that the caller may use: their own new uploads, and files that they can read in some record. */
export async function usableFiles(session: Session, files: readonly StoredFile[]): Promise<Set<string>> {
  const { rights, caller, runtime } = session;
  const fileIds = (some: readonly StoredFile[]): string[] => some.map(({ value }) => value.id);
  if (rights.isSystem) return new Set(fileIds(files));
  const usable = new Set(
    fileIds(files.filter(({ value, wasAttached }) => !wasAttached && value.uploaded_by === caller.id)),
  );
  const attached = fileIds(files.filter(({ wasAttached }) => wasAttached));
  if (attached.length === 0) return usable;
  for (const [name, recordIds] of await findHolders(executorOf(session), attached)) {
    const object = runtime.catalog.objects.get(name);
    if (!object || !rights.may(object, 'read')) continue;
    const fields = fileFieldsOf(object).filter((field) => rights.fieldAccess(field) === 'plain');
    if (fields.length === 0) continue;
    const select = fields.map((field) => selectValue(field.name, fieldValue(field)));
    const records = await readRecords(session, queryByIds(object, recordIds, select));
    const seen = new Set(records.flatMap((record) => fields.flatMap((field) => uploadIdsIn(own(record, field.name)))));
    for (const id of attached) if (seen.has(id)) usable.add(id);
  }
  return usable;
}

/** A record that is being written, or the parameters of an action. */
interface UploadOwner {
  readonly data: Data;
  readonly previous?: Data;
}

/**
 * Replaces what each value claims about an upload with what was measured, ready for the field's own checks. Returns
 * issues for uploads that the caller cannot use. Sends no statement if no value names an upload.
 */
export async function resolveUploads<T extends UploadOwner>(
  session: Session,
  specs: readonly FieldSpec[],
  owners: readonly T[],
): Promise<Map<T, Issue[]>> {
  const errors = new Map<T, Issue[]>();
  const claims = specs.flatMap((spec) =>
    owners.flatMap((owner) => {
      const ids = uploadIdsIn(own(owner.data, spec.name));
      return ids.length > 0
        ? { spec, owner, ids, kept: new Set(uploadIdsIn(own(owner.previous ?? {}, spec.name))) }
        : [];
    }),
  );
  if (claims.length === 0) return errors;
  const uploadIds = [...new Set(claims.flatMap(({ ids }) => ids))].filter(isUploadId);
  const files = await findFiles(executorOf(session), uploadIds, true);
  const values = new Map(files.map(({ value }) => [value.id, value]));
  const added = new Set(claims.flatMap(({ ids, kept }) => ids.filter((id) => !kept.has(id))));
  const addedFiles = files.filter(({ value }) => added.has(value.id));
  const usable = await usableFiles(session, addedFiles);
  for (const { spec, owner, kept } of claims) {
    const resolve = (file: unknown): unknown => {
      const id = uploadIdOf(file);
      if (id === undefined) return file;
      const value = values.get(id);
      if (kept.has(id)) return value ? { ...value } : file;
      if (!value || !usable.has(id)) throw new ValueError('upload', `names ${quote(id)}, but you have no such upload`);
      checkDimensions(value, spec);
      return { ...value };
    };
    const given = owner.data[spec.name];
    try {
      owner.data[spec.name] = Array.isArray(given) ? given.map(resolve) : resolve(given);
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      const issue = { field: spec.name, rule: error.rule, message: describeValueError(spec.name, error) };
      errors.set(owner, [...(errors.get(owner) ?? []), issue]);
    }
  }
  return errors;
}
