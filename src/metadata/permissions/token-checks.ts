import type { AppDraft } from '../draft.js';
import type { App } from '../load.js';
import type { Problem } from '../problems.js';
import { RESERVED_CLAIMS } from './identity-config.js';

/** Checks the `jwt` settings beyond what their shape can express. */
export function checkTokenSettings({ config: { jwt }, configNode, problems }: AppDraft): void {
  const node = configNode.at('jwt');
  if (jwt.audience_claim && !jwt.audience) {
    problems.error(node.at('audience_claim'), '"audience_claim" has no effect without "audience".');
  }
  for (const name of Object.keys(jwt.claims)) {
    if (![...RESERVED_CLAIMS, 'id', 'role'].includes(name)) continue;
    const hint = 'Choose another name. "id_claim" and "roles_claim" say where the id and the roles are.';
    problems.error(node.at('claims', name), `$current_user.${name} already has a meaning.`, hint);
  }
}

/** Warns of a JWKS without an issuer or audience: a provider signs for many apps with the same keys. */
export function checkKeySet({ config: { jwt }, jwtSource }: App, jwksUrl: string | undefined): Problem[] {
  const missing = (['issuer', 'audience'] as const).filter((key) => jwt[key] === undefined);
  if (!jwksUrl || missing.length === 0) return [];
  const message = `A JWKS URL is set without ${missing.map((key) => `"jwt.${key}"`).join(' and ')}, so a token that its provider made for another app is accepted too.`;
  const hint = `Set ${missing.map((key) => `"${key}"`).join(' and ')} under "jwt" in the config file.`;
  return [{ ...jwtSource, severity: 'warning', message, hint }];
}
