import { badInput } from '../../common/errors.js';
import type { Field } from '../../model/object.js';
import { encodeValue } from '../../storage/codecs.js';
import { exceedsIndexLimit, INDEX_ENTRY_BYTES } from '../../storage/errors.js';
import { indexedFieldsOf } from '../../storage/layout.js';
import type { Change, Write } from './change.js';

/** PostgreSQL does not say which value was too long for an index, so this names the longest indexed value. */
export function explainLongValue(error: unknown, { session, object, changes }: Write): unknown {
  if (!exceedsIndexLimit(error)) return error;
  const indexed = indexedFieldsOf(object, session.runtime.database.features);
  let longest: { field: Field; change: Change; bytes: number } | undefined;
  for (const change of changes) {
    for (const [field, value] of change.values) {
      // An adopted table may have any index.
      if (object.managed && !indexed.has(field)) continue;
      const bytes = Buffer.byteLength(encodeValue(field.value, value) ?? '');
      if (bytes > (longest?.bytes ?? 0)) longest = { field, change, bytes };
    }
  }
  if (!longest) return error;
  const { field, change, bytes } = longest;
  const message = `"${field.name}" has ${bytes} bytes, and the values in one index may have about ${INDEX_ENTRY_BYTES} together. Shorten it, or take the index off the field.`;
  return badInput(message, [...change.path, field.name]);
}
