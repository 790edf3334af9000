import { randomUUID } from 'node:crypto';
import { parseJson, stringifyJson } from '../common/json.js';
import { encodeArray } from './codecs.js';
import type { ChannelListener, Database, Executor } from './connection/database.js';

/** A payload must be under 8,000 bytes, including the part's header. */
const PART_BYTES = 7900;
const PART = /^(\S+) (\d+) (\d+) (.*)$/s;

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

interface MessageListener<Message> extends Omit<ChannelListener, 'message'> {
  message(message: Message): void;
}

/** Carries JSON messages of any size over LISTEN and NOTIFY. */
export class Channel<Message> {
  constructor(private readonly name: string) {}

  /** In a transaction, the message goes out with the commit or not at all. */
  async send(db: Executor, message: Message): Promise<void> {
    // In ASCII, a character is a byte and can be cut anywhere.
    const text = stringifyJson(message).replace(/[^ -~]/g, escaped);
    const [id, count] = [randomUUID(), Math.ceil(text.length / PART_BYTES)];
    const slice = (index: number): string => text.slice(index * PART_BYTES, (index + 1) * PART_BYTES);
    const parts = encodeArray(Array.from({ length: count }, (_, index) => `${id} ${index} ${count} ${slice(index)}`));
    await db.query('select pg_notify($1, part) from unnest($2::text[]) part', [this.name, parts], { prepare: true });
  }

  /** The parts of a message arrive in order and with nothing between them, because one statement sent them. */
  listen(database: Database, listener: MessageListener<Message>): Promise<() => Promise<void>> {
    let parts: string[] = [];
    return database.listen(this.name, {
      ...listener,
      message(payload) {
        const [, id, index, count, text = ''] = PART.exec(payload) ?? [];
        if (!id) return;
        if (index === '0') parts = [];
        if (parts.push(text) === Number(count)) listener.message(parseJson(parts.splice(0).join('')) as Message);
      },
    });
  }
}
