import { GatewayError } from '../common/errors.js';
import { type Data, isData } from '../common/values.js';
import type { Config } from '../metadata/config.js';
import type { Caller } from '../model/caller.js';
import { claimAt } from '../query/claim-path.js';

// Converts between a caller and a token's claims, which each identity provider lays out differently.

type JwtSettings = Config['jwt'];

export interface Identity {
  readonly id: string;
  readonly roles: readonly string[];
  readonly claims: Readonly<Data>;
}

export const badToken = (why: string): GatewayError => new GatewayError('UNAUTHENTICATED', `The bearer token ${why}.`);

/** OAuth puts spaces between scopes. In any other claim, a space is part of a role's name. */
const SCOPE_CLAIMS = ['scope', 'scp'];

/** PostgreSQL cannot store a NUL, nor half of a surrogate pair. */
const isName = (value: unknown): value is string => typeof value === 'string' && /^[^\0\p{Surrogate}]+$/u.test(value);

/** Some providers have only text claims, and write a list or an object as JSON in one. */
function parseIfJson(value: unknown): unknown {
  if (typeof value !== 'string' || !/^\s*[[{]/.test(value)) return value;
  try {
    return JSON.parse(value);
  } catch {
    return value;
  }
}

/** Unpacks a nested claim. Hasura's claims are case-insensitive, so they also get lower-case names. */
function expandClaim(value: unknown): unknown {
  const inner = parseIfJson(value);
  if (!isData(inner)) return inner;
  const hasuraClaims = Object.entries(inner).filter(([name]) => /^x-hasura-/i.test(name));
  return { ...Object.fromEntries(hasuraClaims.map(([name, claim]) => [name.toLowerCase(), claim])), ...inner };
}

const valueAt = (claims: Data, path: string): unknown => claimAt(claims, path, expandClaim);

/** Reads roles from a list or comma-separated text. Returns undefined for anything else. */
export function rolesIn(value: unknown, separator = /\s*,\s*/): string[] | undefined {
  const roles: unknown = typeof value === 'string' ? value.split(separator).filter(Boolean) : (value ?? []);
  return Array.isArray(roles) && roles.every(isName) ? roles : undefined;
}

function rolesAt(claims: Data, path: string): string[] {
  const value = parseIfJson(valueAt(claims, path));
  const name = path.split(/[./]/).at(-1) ?? path;
  if (typeof value === 'boolean') return value ? [name] : [];
  const roles = rolesIn(value, SCOPE_CLAIMS.includes(name) ? /[\s,]+/ : undefined);
  if (!roles) throw badToken(`has a "${path}" that is not a list of roles`);
  return roles;
}

function idOf(claims: Data, path: string): string | null {
  const id = valueAt(claims, path) ?? null;
  // A JWT need not have a subject, but a claim that the config names is expected.
  if (id === null && path === 'sub') return null;
  if (id === null) throw badToken(`has no "${path}", which jwt.id_claim names`);
  if (!Number.isSafeInteger(id) && !isName(id)) throw badToken(`has a "${path}" that is not an id`);
  return String(id);
}

/** The client id counts only if the token names no audience, since a client may get tokens for other APIs too. */
function audiencesOf(claims: Data, { audience_claim }: JwtSettings): unknown[] {
  if (audience_claim) return [claims[audience_claim]].flat();
  const named = [claims.aud ?? []].flat();
  return named.length > 0 ? named : [claims.client_id ?? claims.azp];
}

function assertAudience(claims: Data, settings: JwtSettings): void {
  const audiences = audiencesOf(claims, settings);
  if (settings.audience && ![settings.audience].flat().some((ours) => audiences.includes(ours))) {
    throw badToken('is for another audience');
  }
  for (const [path, wanted] of Object.entries(settings.required_claims)) {
    if (valueAt(claims, path) !== wanted) throw badToken(`lacks the "${path}" that jwt.required_claims asks for`);
  }
}

/** Builds the caller from a token whose signature, issuer and times have been checked. */
export function callerOf(claims: Data, settings: JwtSettings): Caller {
  assertAudience(claims, settings);
  // An alias is set even without a value, so that a claim of the same name cannot replace it.
  const aliases = Object.entries(settings.claims).map(([name, path]) => [name, parseIfJson(valueAt(claims, path))]);
  return {
    id: idOf(claims, settings.id_claim),
    roles: [...new Set([settings.roles_claim].flat().flatMap((path) => rolesAt(claims, path)))],
    claims: { ...claims, ...Object.fromEntries(aliases) },
    isSystem: false,
  };
}

/** The claims that `callerOf` reads back as this identity. A path is written as the name of one claim. */
export function claimsOf({ id, roles, claims }: Identity, settings: JwtSettings): Data {
  const aliased = Object.entries(settings.claims).filter(([name]) => Object.hasOwn(claims, name));
  return {
    iss: [settings.issuer].flat()[0],
    [settings.audience_claim ?? 'aud']: [settings.audience].flat()[0],
    ...settings.required_claims,
    ...claims,
    ...Object.fromEntries(aliased.map(([name, path]) => [path, claims[name]])),
    sub: id,
    [settings.id_claim]: id,
    ...Object.fromEntries([settings.roles_claim].flat().map((path, index) => [path, index === 0 ? roles : []])),
  };
}
