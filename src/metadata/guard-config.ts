import { z } from 'zod';
import { block, section } from './yaml/key-shapes.js';

const name = z.string().min(1);
const count = z.int().min(1).max(10_000_000);

const origin = z
  .string()
  .refine(
    (text) => text === '*' || /^[a-z][a-z\d+.-]*:\/\/[^/?#*@A-Z\s]+$/.test(text),
    'an origin is "*", or a scheme, host and port in lower case with no path, such as http://localhost:5173',
  );

/** The settings that say who may send which requests. */
export const guardShapes = {
  cors: section('Requests from the pages of other sites.', {
    origins: z.array(origin).default(['*']).describe('The sites whose pages may call the API. dev ignores "*".'),
    credentials: z.boolean().default(false).describe('Lets the named origins send cookies. Never applies to "*".'),
    max_age_seconds: z.int().min(0).default(600).describe('How long a browser may keep the answer to a preflight.'),
  }),
  introspection: z
    .union([z.boolean(), z.array(name)])
    .default(true)
    .describe('Who may read the GraphQL schema: everybody, nobody, or a list of roles.'),
  rate_limit: block('Bounds the requests of each user, and of each address without a user.', {
    requests: count.describe('The most requests of one caller in each window.'),
    window_seconds: count.default(60),
    shared: z.boolean().default(false).describe('Counts in the database, for all processes together.'),
    proxies: z.int().min(0).default(0).describe('How many proxies in front add to X-Forwarded-For.'),
    exempt_roles: z.array(name).default([]),
  }),
  persisted_operations: block('Operations that a client runs by their id.', {
    file: name.describe('A JSON manifest of operations, relative to the config file.'),
    only: z.boolean().default(false).describe('Refuses all other operations, and /api/query.'),
    exempt_roles: z.array(name).default(['admin']).describe('The roles that may still send any query.'),
  }),
};
