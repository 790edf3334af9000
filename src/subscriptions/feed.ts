// This folder delivers the writes of every gateway to GraphQL subscribers, through LISTEN and NOTIFY.

import { GatewayError } from '../common/errors.js';
import { limitExceeded } from '../common/limits.js';
import { groupBy } from '../common/values.js';
import type { Feature, StopReason } from '../engine/feature.js';
import { readKey } from '../engine/read/read-key.js';
import type { Runtime } from '../engine/runtime.js';
import { executorOf, type Session } from '../engine/session.js';
import type { WriteTracker } from '../engine/write/listener.js';
import type { ObjectModel } from '../model/object.js';
import type { WriteOperation } from '../model/rules.js';
import { selectId } from '../query/builders.js';
import type { RecordsQuery } from '../query/query.js';
import { type Registration, registeredCallers } from '../storage/internal/registrations.js';
import { SubscriberGroup } from './group.js';
import { PubSub, type WriteMessage } from './pub-sub.js';
import { idsQuery, readableBy } from './reading.js';
import { Subscriber } from './subscriber.js';

const feeds = new WeakMap<Runtime, ChangeFeed>();

/** Adds the change feed to a runtime. */
export function installSubscriptions(runtime: Runtime): Feature {
  const feed = new ChangeFeed(runtime);
  feeds.set(runtime, feed);
  runtime.trackers.push(feed);
  return feed;
}

export const stopError = (reason: StopReason): GatewayError =>
  new GatewayError('UNAVAILABLE', `The gateway is ${reason === 'close' ? 'closing' : 'reloading'}. Subscribe again.`);

function feedOf({ runtime }: Session): ChangeFeed {
  const feed = feeds.get(runtime);
  if (!feed) throw new Error('Subscriptions are not installed.');
  return feed;
}

/** Subscribes to the created or updated records that match the query. An event may also be an error. */
export function followRecords(
  session: Session,
  operation: 'create' | 'update',
  query: RecordsQuery,
): Promise<Subscriber> {
  const { object, select } = query;
  const { name } = object.id;
  const withId = select.some(({ key }) => key === name) ? select : [selectId(object, name), ...select];
  return feedOf(session).subscribe(session, operation, { ...query, select: withId });
}

/** Subscribes to the ids of deleted records that the caller could read. */
export const followDeletions = (session: Session, object: ObjectModel): Promise<Subscriber> =>
  feedOf(session).subscribe(session, 'delete', idsQuery(object));

const topicOf = ({ schema, table }: ObjectModel, operation: WriteOperation): string =>
  `${operation} ${schema}.${table}`;

/** Publishes this runtime's writes, and delivers the writes of all gateways to its subscribers. */
class ChangeFeed implements Feature, WriteTracker {
  /** By topic, then by `readKey`. */
  readonly #groups = new Map<string, Map<string, SubscriberGroup>>();
  readonly #pubSub: PubSub;
  #count = 0;
  #stopped?: StopReason;

  constructor(runtime: Runtime) {
    this.#pubSub = new PubSub(runtime, {
      written: (written) => this.#deliver(written),
      missed: () => {
        for (const group of this.#allGroups()) group.warnOfMissed();
      },
    });
  }

  prepare(): Promise<void> {
    return this.#pubSub.join();
  }

  stop(reason: StopReason): Promise<void> {
    this.#stopped = reason;
    for (const { subscribers } of this.#allGroups()) {
      for (const subscriber of subscribers) subscriber.end(stopError(reason));
    }
    return this.#pubSub.leave(reason);
  }

  wants(object: ObjectModel, operation: WriteOperation): boolean {
    return this.#pubSub.wants(topicOf(object, operation));
  }

  async track(session: Session, object: ObjectModel, operation: WriteOperation, ids: readonly string[]): Promise<void> {
    const topic = topicOf(object, operation);
    const db = executorOf(session);
    if (operation !== 'delete') return this.#pubSub.publish(db, { topic, ids });
    const verdicts = await Promise.all(
      Array.from(await registeredCallers(db, topic), async ([key, caller]) => ({
        key,
        readable: await readableBy(session, caller, object, ids),
      })),
    );
    for (const alike of groupBy(verdicts, ({ readable }) => JSON.stringify(readable)).values()) {
      const readable = alike[0]?.readable ?? [];
      if (readable.length === 0) continue;
      await this.#pubSub.publish(db, { topic, ids: readable, keys: alike.map(({ key }) => key) });
    }
  }

  async subscribe(session: Session, operation: WriteOperation, query: RecordsQuery): Promise<Subscriber> {
    const topic = topicOf(query.object, operation);
    const key = readKey(session, query);
    const deletions = operation === 'delete';
    const registration = deletions ? { key, topic, caller: session.caller } : { key: topic, topic };
    const release = await this.#admit(session, registration);
    const groups = this.#groups.get(topic) ?? new Map<string, SubscriberGroup>();
    const group = groups.get(key) ?? new SubscriberGroup(deletions ? undefined : query);
    this.#groups.set(topic, groups.set(key, group));
    const subscriber: Subscriber = new Subscriber(session, () => {
      release();
      group.subscribers.delete(subscriber);
      if (group.subscribers.size === 0) groups.delete(key);
    });
    group.add(subscriber);
    if (this.#stopped) subscriber.end(stopError(this.#stopped));
    return subscriber;
  }

  /** Counts and registers a subscriber. Returns the function that undoes both. */
  async #admit({ runtime: { limits } }: Session, registration: Registration): Promise<() => void> {
    if (this.#stopped) throw stopError(this.#stopped);
    if (this.#count >= limits.subscriptions) {
      throw limitExceeded(limits, 'subscriptions', 'The gateway has too many subscriptions');
    }
    this.#count++;
    const release = await this.#pubSub.hold(registration).catch((error: unknown) => {
      this.#count--;
      throw error;
    });
    return () => {
      this.#count--;
      release();
    };
  }

  #allGroups(): SubscriberGroup[] {
    return [...this.#groups.values()].flatMap((groups) => [...groups.values()]);
  }

  #deliver({ topic, ids, keys }: WriteMessage): void {
    const groups = this.#groups.get(topic);
    for (const key of keys ?? groups?.keys() ?? []) groups?.get(key)?.push(ids);
  }
}
