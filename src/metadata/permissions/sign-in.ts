import { findField } from '../../model/names.js';
import type { Field } from '../../model/object.js';
import type { Roles, SignIn } from '../../model/permissions.js';
import type { AppDraft } from '../draft.js';
import { noField, noObject, type Problems } from '../problems.js';
import type { YamlNode } from '../yaml/node.js';
import { RESERVED_CLAIMS } from './identity-config.js';

type FieldSetting = `${'login' | 'password' | 'roles' | 'active'}_field`;
type FieldTest = (field: Field) => boolean;

export function readSignIn({ config, configNode, catalog, problems }: AppDraft): void {
  const settings = config.sign_in;
  if (!settings) return;
  const { objects } = catalog;
  const node = configNode.at('sign_in');
  const object = objects.get(settings.object);
  if (!object) {
    problems.error(node.at('object'), ...noObject(settings.object, objects));
    return;
  }
  const fieldAt = (at: YamlNode, name: string, fits: FieldTest, wanted: string): Field | undefined => {
    const field = findField(object, name);
    if (field && fits(field)) return field;
    if (field) problems.error(at, `"${name}" cannot stand under "${at.key}", which takes ${wanted}.`);
    else problems.error(at, ...noField(object, name));
    return undefined;
  };
  const named = (key: FieldSetting, fits: FieldTest, wanted: string): Field | undefined => {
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
  const reserved = [...new Set([...RESERVED_CLAIMS, config.jwt.id_claim])];
  const claims = settings.claims.flatMap((name, index) => {
    const fits = ({ type }: Field): boolean => type !== 'password' && !reserved.includes(name);
    const field = fieldAt(node.at('claims', index), name, fits, `no password, and none of ${reserved.join(', ')}`);
    return field ? [[name, field] as const] : [];
  });
  if (!login || !password || !roles) return;
  object.login = login;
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
  warnOfOpenFields(catalog.signIn, problems);
}

/** Whoever can write one of these fields decides who signs in, and as what. */
function warnOfOpenFields({ object, password, roles, active, claims }: SignIn, problems: Problems): void {
  const { permissions } = object;
  if (!permissions) return;
  const { create, update } = permissions.roles;
  const warn = (field: Field | undefined, writers: Roles, risk: string): void => {
    if (!field || field.expression || field.system || permissions.fields.get(field)?.update) return;
    const writer = writers.find((role) => role !== 'admin');
    if (writer === undefined) return;
    problems.warning(
      permissions,
      `The role "${writer}" may write "${field.ref}", and so ${risk}.`,
      `Add "${field.name}: { update: [admin] }" under "field_permissions", or list there the roles that are meant to.`,
    );
  };
  warn(roles, [...create, ...update], 'give a user any role at sign-in');
  // Whoever creates a user has to give them a first password.
  warn(password, update, 'sign in as any user whom it may update');
  warn(active, [...create, ...update], 'let a user sign in who is not meant to');
  for (const [name, field] of claims) warn(field, [...create, ...update], `choose the claim "${name}" of a token`);
}
