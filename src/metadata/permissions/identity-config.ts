import { z } from 'zod';
import { block, section } from '../yaml/key-shapes.js';

const name = z.string().min(1);
const names = z.union([name, z.array(name).min(1)]);
const count = z.int().min(1).max(10_000_000);

export const PUBLIC_KEY_ALGORITHMS = [
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'ES256',
  'ES384',
  'ES512',
  'EdDSA',
  'Ed25519',
] as const;

/** The token's own claims, which nothing may overwrite. */
export const RESERVED_CLAIMS = ['sub', 'iss', 'aud', 'exp', 'nbf', 'iat', 'jti', 'roles'];

export const jwtShape = section('How bearer tokens are checked.', {
  issuer: names.optional().describe('What the claim "iss" must be, or a list of such.'),
  audience: names.optional().describe('Whom a token must be for, or a list of which it must name one.'),
  audience_claim: z
    .enum(['aud', 'azp', 'client_id'])
    .optional()
    .describe('The only claim to look for the audience in. By default "aud", and without that "client_id" or "azp".'),
  required_claims: z
    .record(name, z.union([z.string(), z.number(), z.boolean()]))
    .default({})
    .describe('The values that further claims must have.'),
  algorithms: z
    .array(z.enum(['HS256', ...PUBLIC_KEY_ALGORITHMS]))
    .min(1)
    .optional()
    .describe('By default HS256 with a secret, and all the others with a JWKS.'),
  id_claim: name.default('sub').describe("The claim that holds the caller's id."),
  roles_claim: names.default('roles').describe('The claims that list the roles. Dots reach into a nested claim.'),
  claims: z.record(name, name).default({}).describe('Short names for claims, for $current_user.<name>.'),
  clock_tolerance_seconds: z.int().min(0).default(0).describe('How far the clock of the issuer may differ.'),
});

export const signInShape = block('Turns on the mutation signIn.', {
  object: name.describe('The object whose records are the users.'),
  login_field: name.describe('A unique text field, such as an email address.'),
  password_field: name.describe('A field of type password.'),
  roles_field: name.describe('A text or select field with one role or several.'),
  active_field: name.optional().describe('A boolean field that must be true.'),
  claims: z.array(name).default([]).describe('Fields to copy into the token, for $current_user.<field>.'),
  token_minutes: count.default(60).describe('How long a token lasts.'),
  max_attempts: count.default(10).describe('Failed attempts for one login in each window.'),
  window_minutes: count.default(15),
});
