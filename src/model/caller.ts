import type { Data } from '../common/values.js';

export interface Caller {
  /** Null without a token. */
  readonly id: string | null;
  readonly roles: readonly string[];
  /** What `$current_user.<claim>` reads. */
  readonly claims: Readonly<Data>;
  /** Passes every permission. Validation and hooks still apply. */
  readonly isSystem: boolean;
  /** For a token from `signIn`: a digest of the user's record then. The token is revoked when it changes. */
  readonly securityStamp?: string;
}

export const ANONYMOUS: Caller = { id: null, roles: ['anonymous'], claims: {}, isSystem: false };
export const SYSTEM: Caller = { id: null, roles: [], claims: {}, isSystem: true };
