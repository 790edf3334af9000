import { isIPv6 } from 'node:net';
import { LRUCache } from 'lru-cache';
import { rightsOf } from '../../access/rights.js';
import { GatewayError } from '../../common/errors.js';
import type { Config } from '../../metadata/config.js';
import type { Caller } from '../../model/caller.js';
import type { Executor } from '../../storage/connection/database.js';
import { countAttempt } from '../../storage/internal/rates.js';

type Settings = NonNullable<Config['rate_limit']>;

interface Peer {
  readonly address: string | undefined;
  readonly forwardedFor: string | null | undefined;
}

const MAX_CALLERS = 100_000;

/** Reduces an IPv6 address to its /64 network, since one client owns all of it. */
function networkOf(address: string): string {
  const plain = address.replace(/^::ffff:(?=\d+\.)|^\[|\](:\d+)?$|(?<=\.\d+):\d+$/gi, '');
  if (!isIPv6(plain)) return plain;
  const [head = [], tail = []] = plain.split('::').map((half) => (half ? half.split(':') : []));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16))
    .join(':');
}

/** Counts each caller's requests in a window that starts with the first of them. */
export class RateLimiter {
  readonly #windows = new LRUCache<string, { count: number; readonly endsAt: number }>({ max: MAX_CALLERS });

  constructor(
    private readonly settings: Settings,
    private readonly database: Executor,
  ) {}

  async count(caller: Caller, peer: Peer): Promise<void> {
    const { requests, window_seconds: seconds, shared, exempt_roles } = this.settings;
    if (rightsOf(caller).has(exempt_roles)) return;
    const key = caller.id === null ? `address ${this.#addressOf(peer)}` : `user ${caller.id}`;
    // A caller who is over the limit on this gateway alone is refused without a database query.
    let wait = this.#countHere(key);
    if (wait === 0 && shared) wait = await countAttempt(this.database, ['request', key], { requests, seconds });
    if (wait === 0) return;
    const message = `Too many requests, so wait ${wait} seconds: rate_limit.requests is ${requests}.`;
    const details = { setting: 'rate_limit.requests', limit: requests, retry_after: wait };
    throw new GatewayError('LIMIT_EXCEEDED', message, details);
  }

  /** Each proxy appends the address that it saw. Earlier entries come from the client and are not trusted. */
  #addressOf({ address = '', forwardedFor }: Peer): string {
    const { proxies } = this.settings;
    const forwarded = proxies > 0 ? forwardedFor?.split(',').slice(-proxies)[0]?.trim() : undefined;
    return networkOf(forwarded?.slice(0, 64) || address);
  }

  #countHere(key: string): number {
    const now = Date.now();
    let window = this.#windows.get(key);
    if (!window || window.endsAt <= now) {
      window = { count: 0, endsAt: now + this.settings.window_seconds * 1000 };
      this.#windows.set(key, window);
    }
    return ++window.count > this.settings.requests ? Math.ceil((window.endsAt - now) / 1000) : 0;
  }
}
