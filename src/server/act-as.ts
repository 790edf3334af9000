import { isUtf8 } from 'node:buffer';
import { z } from 'zod';
import { badInput, GatewayError } from '../common/errors.js';
import { callerFrom } from '../engine/context.js';
import { ANONYMOUS, type Caller } from '../model/caller.js';

export const ACT_AS_HEADER = 'x-objectgate-as';

const name = z.string().regex(/^[^\0]+$/);

const callerShape = z.strictObject({
  user: z.union([name, z.int()]).nullish(),
  roles: z.array(name).optional(),
  claims: z.record(z.string(), z.unknown()).optional(),
});

const USAGE =
  'X-Objectgate-As takes anonymous, or JSON such as {"user":"sam","roles":["sales"],"claims":{"region":"east"}}.';

/** Outside `dev` the header is refused, since ignoring it could give a request more rights than its sender meant. */
export function callerToActAs(header: string, dev = false): Caller {
  if (!dev) throw new GatewayError('FORBIDDEN', 'The header X-Objectgate-As works only under "objectgate dev".');
  if (header === 'anonymous') return ANONYMOUS;
  // A header arrives as bytes. A terminal sends UTF-8, and a browser Latin-1.
  const bytes = Buffer.from(header, 'latin1');
  let parsed: unknown;
  try {
    parsed = JSON.parse(isUtf8(bytes) ? bytes.toString() : header);
  } catch {
    throw badInput(USAGE);
  }
  const { data, error } = callerShape.safeParse(parsed);
  if (!data) {
    const issues = error.issues.map(
      ({ path, message }) => `${path.length > 0 ? `${path.join('.')}: ` : ''}${message}.`,
    );
    throw badInput(`${USAGE} ${issues.join(' ')}`);
  }
  return callerFrom({ userId: data.user?.toString(), roles: data.roles, claims: data.claims });
}
