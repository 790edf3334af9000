// This folder stores uploaded files in the database, serves them, and tracks which records hold them.

import { randomUUID } from 'node:crypto';
import type { Rights } from '../access/rights.js';
import { badInput, type Issue, ValidationError } from '../common/errors.js';
import { limitExceeded } from '../common/limits.js';
import { quote } from '../common/values.js';
import type { Session } from '../engine/session.js';
import { checkedValue } from '../engine/write/field-checks.js';
import { fileFieldsOf, resolveUploads } from '../engine/write/uploads.js';
import { FILES_PATH, holdsFiles } from '../fields/uploads.js';
import { findField } from '../model/names.js';
import type { Field, ObjectModel } from '../model/object.js';
import { addChunk, beginFile, discardFiles, type FileValue, finishFile } from '../storage/internal/files.js';
import { identifyFile } from './identify.js';

/** A file's type and dimensions are read from its first chunk only. */
const CHUNK_BYTES = 1024 * 1024;

const mayFill = (rights: Rights, field: Field): boolean =>
  (rights.may(field.object, 'create') || rights.may(field.object, 'update')) && rights.mayWrite(field);

const takesFiles = (rights: Rights, object: ObjectModel): boolean =>
  fileFieldsOf(object).some((field) => mayFill(rights, field)) ||
  [...object.actions.values()].some(
    (action) => !action.internal && rights.mayExecute(object, action) && [...action.params.values()].some(holdsFiles),
  );

/** Stores one request's files, chunk by chunk and in no transaction, so that a slow client blocks nothing. */
export class Upload {
  readonly values: FileValue[] = [];
  readonly #session: Session;
  readonly #begun: string[] = [];
  #bytes = 0;

  /** Refuses a caller who has nowhere to put a file. */
  constructor(session: Session) {
    const { rights, runtime } = session;
    if (![...runtime.catalog.objects.values()].some((object) => takesFiles(rights, object))) {
      throw rights.refusal('upload files, which takes the right to write a file field', { operation: 'upload' });
    }
    this.#session = session;
  }

  async add(name: string, content: AsyncIterable<Uint8Array>): Promise<void> {
    const { runtime, caller } = this.#session;
    const { database, limits } = runtime;
    // Fully random, because an anonymous caller owns an upload by knowing its id.
    const id = randomUUID();
    this.#begun.push(id);
    await beginFile(database, id);
    const before = this.#bytes;
    let head: Buffer | undefined;
    let position = 0;
    for await (const chunk of inChunks(content)) {
      this.#bytes += chunk.length;
      if (this.#bytes > limits.upload_bytes) throw limitExceeded(limits, 'upload_bytes', 'The upload is too large');
      head ??= chunk;
      await addChunk(database, id, position++, chunk);
    }
    const value = {
      id,
      url: `${FILES_PATH}/${id}`,
      size: this.#bytes - before,
      ...(await identifyFile(name, head ?? Buffer.alloc(0))),
      uploaded_at: new Date().toISOString(),
      uploaded_by: caller.id,
    };
    await finishFile(database, value);
    this.values.push(value);
  }

  /** Runs the checks that attaching the files to this field would run later. */
  async checkFor(objectName: string, fieldName: string): Promise<void> {
    const { rights, runtime } = this.#session;
    const object = runtime.catalog.objects.get(objectName);
    const field = object && findField(object, fieldName);
    if (!field || !holdsFiles(field)) throw badInput(`${quote(`${objectName}.${fieldName}`)} is not a file field.`);
    if (!mayFill(rights, field)) throw rights.refusal(`write "${field.ref}"`, { object, operation: 'update', field });
    const holders = this.values.map((value) => ({ data: { [field.name]: field.multiple ? [value] : value } }));
    const issues: Issue[] = [...(await resolveUploads(this.#session, [field], holders)).values()].flat();
    for (const { data } of holders) checkedValue(field, data[field.name], issues);
    if (issues.length > 0) throw new ValidationError(issues);
  }

  async discard(): Promise<void> {
    if (this.#begun.length > 0) await discardFiles(this.#session.runtime.database, this.#begun);
  }
}

async function* inChunks(content: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
  let pieces: Uint8Array[] = [];
  let size = 0;
  for await (const piece of content) {
    pieces.push(piece);
    size += piece.length;
    if (size < CHUNK_BYTES) continue;
    let rest = Buffer.concat(pieces);
    for (; rest.length >= CHUNK_BYTES; rest = rest.subarray(CHUNK_BYTES)) yield rest.subarray(0, CHUNK_BYTES);
    [pieces, size] = [[rest], rest.length];
  }
  if (size > 0) yield Buffer.concat(pieces);
}
