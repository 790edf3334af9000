import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { z } from 'zod';
import type { Limits } from '../common/limits.js';
import type { Data } from '../common/values.js';
import { ValueError } from '../fields/spec.js';
import { describeValueError } from '../fields/types.js';
import type { Catalog } from '../model/catalog.js';
import { findField } from '../model/names.js';
import type { Field, ObjectModel, SourceLocation } from '../model/object.js';
import type { MetadataFile } from './discover.js';
import type { AppDraft } from './draft.js';
import { readBytes } from './file-text.js';
import { type Problem, Problems, suggest } from './problems.js';
import { parseDocuments } from './yaml/document.js';
import type { YamlNode } from './yaml/node.js';
import { checkShape } from './yaml/shape.js';
import { castAs } from './yaml/values.js';

export interface DataRecord {
  /** With the file's own keys. */
  readonly data: Data;
  readonly source: SourceLocation;
}

interface DataContent {
  /** Absent when the file is empty or unreadable, or names no known object. */
  readonly object: ObjectModel | undefined;
  readonly records: DataRecord[];
  readonly problems: Problem[];
}

/** Parsed only on demand, so that a start can skip a file that it has loaded before. */
export interface DataFile {
  readonly file: string;
  /** Covers the file's name and bytes but not its folder, so an app can move. */
  readonly hash: string;
  read(): DataContent;
}

const recordsShape = z.array(z.record(z.string(), z.unknown())).describe('The records, each a map of field to value.');
const headerShape = z.object({
  $schema: z.string().optional(),
  object: z.string().optional().describe("The object of the records. By default, the file's name."),
  name: z.string().optional().describe('A name for this set of records.'),
  description: z.string().optional().describe('What the records are for.'),
});
export const dataFileShape = z.union([recordsShape, headerShape.extend({ records: recordsShape })]);

export function openDataFile(file: MetadataFile, { catalog, config, problems }: AppDraft): DataFile | undefined {
  const { limits } = config;
  const bytes = readBytes(file.path, limits, problems);
  if (!bytes) return undefined;
  const hash = createHash('sha256').update(basename(file.path)).update('\0').update(bytes).digest('hex');
  return { file: file.path, hash, read: () => readData(file, bytes, catalog, limits) };
}

function readData(file: MetadataFile, bytes: Uint8Array, catalog: Catalog, limits: Limits): DataContent {
  const problems = new Problems();
  const records: DataRecord[] = [];
  let object: ObjectModel | undefined;
  for (const document of parseDocuments(file.path, bytes, limits, problems)) {
    const list = document.entries.get('records') ?? document;
    if (!list.isList && !list.isNull) {
      problems.error(list, 'A data file must hold a list of records, alone or under "records".');
      continue;
    }
    const header = document.isMap ? checkShape(document.without('records'), headerShape, problems) : undefined;
    const name = header?.object ?? (object?.name || objectNameOf(file.stem, catalog));
    const named = catalog.objects.get(name);
    if (!named) {
      const hint = suggest(name, catalog.objects.keys(), 'Name the file after its object, or set "object".');
      problems.warning(document.at('object'), `No object is named "${name}", so these records are not loaded.`, hint);
    } else if (object && named !== object) {
      const message = `This file already holds records of "${object.name}".`;
      problems.error(document.at('object'), message, `Move those of "${name}" to a file of their own.`);
    } else {
      object = named;
      for (const node of list.items) {
        const data = readRecord(named, node, problems);
        if (data) records.push({ data, source: node.source });
      }
    }
  }
  return { object, records, problems: problems.list() };
}

/** `01_users` and `users.demo` both mean `users`. */
function objectNameOf(stem: string, catalog: Catalog): string {
  return catalog.objects.has(stem) ? stem : stem.replace(/^\d+[-_. ]*/, '').replace(/\..*/, '');
}

function readRecord(object: ObjectModel, node: YamlNode, problems: Problems): Data | undefined {
  if (!node.isMap) {
    problems.warning(node, 'This record is skipped: it must be a map of field to value.');
    return undefined;
  }
  const entries: [string, unknown][] = [];
  for (const [key, entry] of node.entries) {
    try {
      entries.push([key, readEntry(object, key, entry)]);
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      problems.warning(entry, `This record is skipped: ${describeValueError(key, error)}`);
      return undefined;
    }
  }
  return Object.fromEntries(entries);
}

/** A key of a record names a field, or its attributes. */
export function fieldOfKey(object: ObjectModel, key: string): Field | undefined {
  const owner = findField(object, key.replace(/[._]attrs$/, ''));
  return findField(object, key) ?? (owner?.attributes && owner);
}

function readEntry(object: ObjectModel, key: string, node: YamlNode): unknown {
  const field = fieldOfKey(object, key);
  if (!field) return node.value;
  return field.attributes ? withAttributes(field, node) : castAs(field.value.kind, node);
}

/** Reads a value in any of its forms: bare, `{ value: attributes }`, `[value, attributes]` or `{ value, …attributes }`. */
function withAttributes(field: Field, node: YamlNode): unknown {
  if (node.isList) return node.items.map((item) => withAttributes(field, item));
  if (!node.isMap) return castAs(field.value.kind, node);
  return node.mapValues((entry, key) => {
    const attribute = field.attributes?.definitions.get(key);
    return attribute && !entry.isMap ? castAs(attribute.value.kind, entry) : withAttributes(field, entry);
  });
}
