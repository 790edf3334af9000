import { isData } from '../common/values.js';
import type { FieldSpec } from './spec.js';

export const FILES_PATH = '/api/files';

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/;

export const isUploadId = (text: string): boolean => UUID.test(text);

export const holdsFiles = ({ type }: FieldSpec): boolean => type === 'file' || type === 'image' || type === 'avatar';

/** The upload that one file value names, by its id or its URL. Any other URL is a link to somewhere else. */
export function uploadIdOf(file: unknown): string | undefined {
  const { id, url } = isData(file) ? file : { id: undefined, url: file };
  if (typeof url !== 'string' || url === '') return typeof id === 'string' ? id : undefined;
  if (UUID.test(url)) return url;
  if (url.startsWith(`${FILES_PATH}/`) && UUID.test(url.slice(FILES_PATH.length + 1))) {
    return url.slice(FILES_PATH.length + 1);
  }
  return typeof id === 'string' && UUID.test(id) && url.endsWith(`${FILES_PATH}/${id}`) ? id : undefined;
}

/** The uploads in the value of a field, be it one file or a list. */
export const uploadIdsIn = (value: unknown): string[] => [value].flat().flatMap((file) => uploadIdOf(file) ?? []);
