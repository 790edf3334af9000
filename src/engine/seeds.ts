import { shortHash } from '../common/identifiers.js';
import { InexactNumber } from '../common/json.js';
import type { Data } from '../common/values.js';
import type { DataFile, DataRecord } from '../metadata/data-files.js';
import type { Problems } from '../metadata/problems.js';
import { findField } from '../model/names.js';
import type { ObjectModel } from '../model/object.js';

export interface Seed extends DataRecord {
  readonly file: DataFile;
  readonly id?: string;
  /** Its key in the ledger: its id or, without one, a hash of its content. */
  readonly key: string;
  /** Its keys from before its fields were renamed. */
  readonly formerKeys?: readonly string[];
}

export type Seeds = ReadonlyMap<ObjectModel, readonly Seed[]>;

/** The records of the files, by object. A file that has problems is added to `unfinished`. */
export function readSeeds(files: readonly DataFile[], problems: Problems, unfinished: Set<DataFile>): Seeds {
  const seeds = new Map<ObjectModel, Seed[]>();
  const repeats = new Map<string, number>();
  for (const file of files) {
    const content = file.read();
    for (const problem of content.problems) problems.add(problem.severity, problem, problem.message, problem.hint);
    if (content.problems.length > 0) unfinished.add(file);
    const { object } = content;
    if (!object) continue;
    const list = seeds.get(object) ?? [];
    seeds.set(object, list);
    for (const record of content.records) {
      const entries = Object.entries(record.data);
      const given = entries.find(([name, value]) => value !== null && findField(object, name) === object.id);
      if (given) list.push({ ...record, file, id: String(given[1]), key: `id ${given[1]}` });
      else {
        const hash = hashOf(entries);
        const nth = (repeats.get(`${file.hash} ${hash}`) ?? 0) + 1;
        repeats.set(`${file.hash} ${hash}`, nth);
        const formerKeys = formerSpellings(object, entries).map((spelling) => `${hashOf(spelling)} ${nth}`);
        list.push({ ...record, file, key: `${hash} ${nth}`, formerKeys });
      }
    }
  }
  return seeds;
}

type Entries = readonly (readonly [string, unknown])[];

const MAX_SPELLINGS = 256;

/** The ledger's hashes use the nearest double of a long number. */
function asDouble(this: Data, key: string, value: unknown): unknown {
  return this[key] instanceof InexactNumber ? Number(this[key]) : value;
}

function hashOf(entries: Entries): string {
  const sorted = entries.toSorted(([a], [b]) => (a < b ? -1 : 1));
  return shortHash(JSON.stringify(sorted, asDouble), 32);
}

/** The record under each mix of its fields' former names, since they need not have been renamed together. */
function formerSpellings(object: ObjectModel, entries: Entries): Entries[] {
  let spellings = [entries];
  for (const [index, [name, value]] of entries.entries()) {
    const renamed = (findField(object, name)?.renamedFrom ?? []).flatMap((former) =>
      spellings.map((spelling) => spelling.with(index, [former, value])),
    );
    // Keep the last ones, which include the spelling in which every field has a former name.
    if (renamed.length > 0) spellings = [...spellings, ...renamed].slice(-MAX_SPELLINGS);
  }
  return spellings.filter((spelling) => spelling !== entries);
}
