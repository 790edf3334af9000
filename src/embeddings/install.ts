// This folder keeps the embeddings of `ai.search` up to date, and embeds search queries.

import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../common/errors.js';
import { groupBy, idsOf, own } from '../common/values.js';
import type { Feature } from '../engine/feature.js';
import type { Queue } from '../engine/jobs/jobs.js';
import type { Runtime } from '../engine/runtime.js';
import { executorOf, openSession, type Session } from '../engine/session.js';
import type { RecordEvent, WriteListener } from '../engine/write/listener.js';
import { SYSTEM } from '../model/caller.js';
import { ALWAYS, compare, fieldIn, fieldValue, literal } from '../model/expression.js';
import type { ObjectModel } from '../model/object.js';
import { QUEUES } from '../storage/jobs/queues.js';
import { forgetEmbeddings, indexEmbeddings } from '../storage/search/embeddings.js';
import { Embedder } from './embedder.js';
import { endpointOf } from './provider.js';
import { type EmbeddedObject, isEmbedded, readTexts, refresh, textOf } from './refresh.js';

interface Changed {
  readonly object: string;
  readonly ids: readonly string[];
}

/** One step of a pass over all records. */
interface Pass {
  readonly object: string;
  readonly after?: string;
}

const RECORDS_IN_JOB = 200;
/** With waits that double from a second, a job keeps trying for over an hour. */
const RETRIES = 12;

function overwritesTarget({ semanticSearch: { target } }: EmbeddedObject, { previous, record }: RecordEvent): boolean {
  return Boolean(
    target && previous && record && !isDeepStrictEqual(own(previous, target.name), own(record, target.name)),
  );
}

/** Deletes stale embeddings and queues new ones. Without a queue, a later pass with a provider makes them. */
function writeListener(queue?: Queue<Changed>): WriteListener {
  return {
    follows: isEmbedded,
    async written(session, object, operation, events) {
      if (!isEmbedded(object)) return;
      const gone = events.filter((event) => operation === 'delete' || overwritesTarget(object, event));
      await forgetEmbeddings(executorOf(session), object, idsOf(gone));
      if (!queue || operation === 'delete') return;
      const changed = (event: RecordEvent): boolean =>
        !event.previous ||
        textOf(object, event.previous) !== textOf(object, event.record ?? {}) ||
        overwritesTarget(object, event);
      const ids = idsOf(events.filter(changed));
      const jobs = Array.from({ length: Math.ceil(ids.length / RECORDS_IN_JOB) }, (_, index) => ({
        data: { object: object.name, ids: ids.slice(index * RECORDS_IN_JOB, (index + 1) * RECORDS_IN_JOB) },
      }));
      await queue.enqueue(session, jobs);
    },
  };
}

/** Defines the jobs that refresh embeddings. Full passes have their own queue, so that writes do not wait. */
function keepEmbedded(runtime: Runtime, objects: readonly EmbeddedObject[], embedder: Embedder): Feature {
  const { catalog, jobs, database, logger } = runtime;
  const indexed = new Set<ObjectModel>();
  const index = async (object: EmbeddedObject): Promise<void> => {
    if (object.semanticSearch.target || indexed.has(object)) return;
    const settled = await indexEmbeddings(database, object).catch((err: unknown) => {
      logger.warn({ err }, `The embeddings of "${object.name}" have no index until the next pass: ${messageOf(err)}`);
      return true;
    });
    if (settled) indexed.add(object);
  };

  const changes = jobs.define<Changed>({
    name: QUEUES.changedTexts,
    retries: RETRIES,
    batchSize: 50,
    async handle(batch, session, signal) {
      for (const [name, group] of groupBy(batch, ({ data }) => data.object)) {
        const object = catalog.objects.get(name);
        if (!isEmbedded(object)) continue;
        const ids = group.flatMap(({ data }) => data.ids);
        await refresh(session, embedder, object, await readTexts(session, object, fieldIn(object.id, ids)), signal);
        await index(object);
      }
    },
  });
  runtime.listeners.push(writeListener(changes));

  const step = (data: Pass): { data: Pass; key: string } => ({ data, key: JSON.stringify(data) });
  const passes: Queue<Pass> = jobs.define<Pass>({
    name: QUEUES.allTexts,
    retries: RETRIES,
    async handle(batch, session, signal) {
      for (const { data } of batch) {
        const object = catalog.objects.get(data.object);
        if (!isEmbedded(object)) continue;
        if (data.after === undefined) indexed.delete(object);
        const { id } = object;
        const rest = data.after === undefined ? ALWAYS : compare(fieldValue(id), 'gt', literal(id.value, data.after));
        const records = await readTexts(session, object, rest, { limit: RECORDS_IN_JOB });
        await refresh(session, embedder, object, records, signal);
        await index(object);
        const after = records[RECORDS_IN_JOB - 1]?.id;
        if (after !== undefined) await passes.enqueue(session, [step({ object: object.name, after })]);
      }
    },
  });

  // A pass finds what no write reported: old rows, a new model, changes by SQL, and abandoned jobs.
  const firstSteps = objects.map(({ name }) => step({ object: name }));
  const beginPasses = (session: Session): Promise<void> => passes.enqueue(session, firstSteps);
  jobs.schedule({ name: 'embed-all', cron: '17 3 * * *', timeZone: 'UTC', tick: beginPasses });
  return { start: () => beginPasses(openSession(runtime, SYSTEM)) };
}

/** Sets up embeddings for `ai.search`, which uses only full text if there is no provider. */
export function installEmbeddings(runtime: Runtime): Feature | undefined {
  const { catalog, database, embedding, logger } = runtime;
  const objects = [...catalog.objects.values()].filter(isEmbedded);
  if (objects.length === 0) return undefined;
  const embed = embedding.custom ?? endpointOf(process.env);
  if (!embed) {
    runtime.listeners.push(writeListener());
    logger.info({}, '"ai.search" uses full text alone until OBJECTGATE_EMBEDDINGS_URL names an embedding provider.');
    return undefined;
  }
  if (!database.features.vector && objects.some(({ semanticSearch }) => !semanticSearch.target)) {
    logger.warn({}, 'This database has no pgvector, so the embeddings of "ai.search" are searched without an index.');
  }
  const embedder = new Embedder(embed, runtime);
  embedding.ofQuery = (search, text) => embedder.ofQuery(search, text);
  return keepEmbedded(runtime, objects, embedder);
}
