import { z } from 'zod';
import { findField, namesOf } from '../../model/names.js';
import type { Field, ObjectModel } from '../../model/object.js';
import type { SignIn } from '../../model/permissions.js';
import type { Located } from '../files/located.js';
import { type Problems, suggest } from '../problems.js';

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

/** The token's own claims, which no field may overwrite. */
const RESERVED_CLAIMS = ['sub', 'iss', 'aud', 'exp', 'nbf', 'iat', 'jti', 'roles'];

/** `node` is where the settings were written. */
export function readSignIn(
  settings: NonNullable<z.output<typeof signInShape>>,
  node: Located,
  objects: ReadonlyMap<string, ObjectModel>,
  problems: Problems,
): SignIn | undefined {
  const object = objects.get(settings.object);
  if (!object) {
    problems.error(
      node.at('object'),
      `No object is named "${settings.object}".`,
      suggest(settings.object, objects.keys()),
    );
    return undefined;
  }
  const fieldAt = (at: Located, name: string, fits: (field: Field) => boolean, wanted: string): Field | undefined => {
    const field = findField(object, name);
    if (field && fits(field)) return field;
    if (field) problems.error(at, `"${name}" cannot stand under "${at.key}", which takes ${wanted}.`);
    else problems.error(at, `Object "${object.name}" has no field "${name}".`, suggest(name, namesOf(object)));
    return undefined;
  };
  const named = (
    key: `${'login' | 'password' | 'roles' | 'active'}_field`,
    fits: (field: Field) => boolean,
    wanted: string,
  ): Field | undefined => {
    const name = settings[key];
    return name === undefined ? undefined : fieldAt(node.at(key), name, fits, wanted);
  };
  const isText = ({ type, value }: Field): boolean => type !== 'password' && ['text', 'id'].includes(value.kind);
  const isLogin = (field: Field): boolean =>
    isText(field) && !field.value.list && (field.unique || field === object.id);
  const login = named('login_field', isLogin, 'a text field with "unique: true"');
  const password = named('password_field', ({ type }) => type === 'password', 'a field of type password');
  const roles = named('roles_field', isText, 'a text or select field');
  const active = named('active_field', ({ value }) => value.kind === 'boolean', 'a boolean field');
  const claims = settings.claims.flatMap((name, index) => {
    const fits = ({ type }: Field): boolean => type !== 'password' && !RESERVED_CLAIMS.includes(name);
    const field = fieldAt(
      node.at('claims', index),
      name,
      fits,
      `no password, and none of ${RESERVED_CLAIMS.join(', ')}`,
    );
    return field ? [[name, field] as const] : [];
  });
  if (!login || !password || !roles) return undefined;
  warnOfOpenRoles(roles, problems);
  return {
    object,
    login,
    password,
    roles,
    active,
    claims: new Map(claims),
    tokenSeconds: settings.token_minutes * 60,
    attempts: { requests: settings.max_attempts, seconds: settings.window_minutes * 60 },
  };
}

function warnOfOpenRoles(field: Field, problems: Problems): void {
  const { permissions } = field.object;
  if (!permissions || field.expression || permissions.fields.get(field)?.update) return;
  const writer = [...permissions.roles.create, ...permissions.roles.update].find((role) => role !== 'admin');
  if (writer === undefined) return;
  problems.warning(
    permissions,
    `The role "${writer}" may write "${field.ref}", and so give a user any role at sign-in.`,
    `Add "${field.name}: { update: [admin] }" under "field_permissions".`,
  );
}
