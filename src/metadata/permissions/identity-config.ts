import { z } from 'zod';

const name = z.string().min(1);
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

export const jwtShape = z
  .object({
    issuer: name.optional().describe('What the claim "iss" must be.'),
    audience: name.optional().describe('What the claim "aud" must hold.'),
    algorithms: z
      .array(z.enum(['HS256', ...PUBLIC_KEY_ALGORITHMS]))
      .min(1)
      .optional()
      .describe('By default HS256 with a secret, and all the others with a JWKS.'),
    roles_claim: name.default('roles').describe('The claim that lists the roles. Dots reach into a nested claim.'),
    clock_tolerance_seconds: z.int().min(0).default(0).describe('How far the clock of the issuer may differ.'),
  })
  .prefault({})
  .describe('How bearer tokens are checked.');

export const signInShape = z
  .object({
    object: name.describe('The object whose records are the users.'),
    login_field: name.describe('A unique text field, such as an email address.'),
    password_field: name.describe('A field of type password.'),
    roles_field: name.describe('A text or select field with one role or several.'),
    active_field: name.optional().describe('A boolean field that must be true.'),
    claims: z.array(name).default([]).describe('Fields to copy into the token, for $current_user.<field>.'),
    token_minutes: count.default(60).describe('How long a token lasts.'),
    max_attempts: count.default(10).describe('Failed attempts for one login in each window.'),
    window_minutes: count.default(15),
  })
  .optional()
  .describe('Turns on the mutation signIn.');
