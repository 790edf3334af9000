import { findField, namesOf } from '../../model/names.js';
import type { Field } from '../../model/object.js';
import type { AppDraft } from '../draft.js';
import type { Located } from '../files/located.js';
import { type Problems, suggest } from '../problems.js';

/** The token's own claims, which no field may overwrite. */
const RESERVED_CLAIMS = ['sub', 'iss', 'aud', 'exp', 'nbf', 'iat', 'jti', 'roles'];

export function readSignIn({ config, configNode, catalog, problems }: AppDraft): void {
  const settings = config.sign_in;
  if (!settings) return;
  const { objects } = catalog;
  const node = configNode.at('sign_in');
  const object = objects.get(settings.object);
  if (!object) {
    problems.error(
      node.at('object'),
      `No object is named "${settings.object}".`,
      suggest(settings.object, objects.keys()),
    );
    return;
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
  if (!login || !password || !roles) return;
  warnOfOpenRoles(roles, problems);
  catalog.signIn = {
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
