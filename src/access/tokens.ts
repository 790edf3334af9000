import { createHmac, webcrypto } from 'node:crypto';
import type { JWTVerifyGetKey } from 'jose';
import { LRUCache } from 'lru-cache';
import { GatewayError, SetupError } from '../common/errors.js';
import { isData, own } from '../common/values.js';
import type { Config } from '../metadata/config.js';
import { PUBLIC_KEY_ALGORITHMS } from '../metadata/permissions/identity-config.js';
import type { Caller } from '../model/caller.js';
import { badToken, callerOf, claimsOf, type Identity } from './claims.js';

export interface TokenKeys {
  /** For HS256. */
  readonly secret?: string;
  readonly jwksUrl?: string;
}

export interface TokenContents extends Identity {
  readonly seconds: number;
  readonly securityStamp?: string;
}

export interface IssuedToken {
  readonly token: string;
  readonly expiresAt: Date;
}

/** RFC 7518 §3.2: a key as long as the hash. Anyone with a token can try guesses at a shorter one offline. */
const MIN_SECRET_BYTES = 32;
export const SECRET_ADVICE = 'Make one with: openssl rand -base64 32';

/** No field can have this name, so it cannot clash with a claim copied from a field. */
const STAMP_CLAIM = 'objectgate.stamp';
const CACHED_CHARACTERS = 8_000_000;
/** Bounds how long a token outlives the removal of its key from the JWKS. */
const MAX_CACHE_MS = 300_000;

interface Verified {
  readonly caller: Caller;
  readonly until: number;
}

/** Checks and issues JWTs. */
export class Tokens {
  private readonly verified = new LRUCache<string, Verified>({
    maxSize: CACHED_CHARACTERS,
    sizeCalculation: (_, token) => token.length,
  });
  private readonly algorithms: string[];
  private secretKey?: Promise<webcrypto.CryptoKey>;
  private keySet?: JWTVerifyGetKey;

  constructor(
    private readonly keys: TokenKeys,
    private readonly settings: Config['jwt'],
  ) {
    const { secret, jwksUrl } = keys;
    if (jwksUrl !== undefined && !(URL.canParse(jwksUrl) && /^https?:/i.test(jwksUrl))) {
      throw new SetupError('OBJECTGATE_JWKS_URL must be an http or https URL.');
    }
    const usable = [...(secret ? (['HS256'] as const) : []), ...(jwksUrl ? PUBLIC_KEY_ALGORITHMS : [])];
    this.algorithms = usable.filter((algorithm) => settings.algorithms?.includes(algorithm) ?? true);
  }

  /** A warning to log at startup if the secret is too short. */
  get secretWarning(): string | undefined {
    const { secret } = this.keys;
    if (secret === undefined || Buffer.byteLength(secret) >= MIN_SECRET_BYTES) return undefined;
    return `OBJECTGATE_JWT_SECRET has under ${MIN_SECRET_BYTES} bytes, so whoever holds one token could guess it and forge others. ${SECRET_ADVICE}`;
  }

  private get canVerify(): boolean {
    return this.algorithms.length > 0;
  }

  get canIssue(): boolean {
    return this.algorithms.includes('HS256');
  }

  /** Returns synchronously if the token is cached. */
  verify(token: string): Caller | Promise<Caller> {
    const known = this.verified.get(token);
    return known && Date.now() < known.until ? known.caller : this.verifyUncached(token);
  }

  private async verifyUncached(token: string): Promise<Caller> {
    if (!this.canVerify) throw badToken('cannot be checked: set OBJECTGATE_JWT_SECRET or OBJECTGATE_JWKS_URL');
    const { jwtVerify } = await import('jose');
    const { issuer, clock_tolerance_seconds: clockTolerance } = this.settings;
    const options = { issuer, clockTolerance, algorithms: this.algorithms };
    const keyFor: JWTVerifyGetKey = (header, input) =>
      header.alg === 'HS256' ? this.secret() : this.publicKey(header, input);
    const { payload } = await jwtVerify(token, keyFor, options).catch((error: unknown) => {
      throw error instanceof GatewayError ? error : badToken(reasonOf(error));
    });
    const { [STAMP_CLAIM]: stamp, ...claims } = payload;
    const caller = deepFreeze({
      ...callerOf(claims, this.settings),
      ...(typeof stamp === 'string' && { securityStamp: stamp }),
    });
    const until = Math.min((payload.exp ?? Infinity) * 1000, Date.now() + MAX_CACHE_MS);
    this.verified.set(token, { caller, until });
    return caller;
  }

  private secret(): Promise<webcrypto.CryptoKey> {
    const bytes = Buffer.from(this.keys.secret ?? '');
    const algorithm = { name: 'HMAC', hash: 'SHA-256' };
    this.secretKey ??= webcrypto.subtle.importKey('raw', bytes, algorithm, false, ['sign', 'verify']);
    return this.secretKey;
  }

  private readonly publicKey: JWTVerifyGetKey = async (header, input) => {
    const { createRemoteJWKSet, errors } = await import('jose');
    this.keySet ??= createRemoteJWKSet(new URL(this.keys.jwksUrl ?? ''));
    try {
      return await this.keySet(header, input);
    } catch (error) {
      if (error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWKSMultipleMatchingKeys) throw error;
      const message =
        'The keys for checking tokens cannot be fetched from OBJECTGATE_JWKS_URL, which must answer with a list of "keys" and no redirect.';
      throw new GatewayError('UNAVAILABLE', message, {}, { cause: error });
    }
  };

  /** An HMAC, so that a token reveals nothing about the password's hash. */
  securityStamp(facts: readonly unknown[]): string {
    return createHmac('sha256', this.keys.secret ?? '')
      .update(JSON.stringify(facts))
      .digest('base64url')
      .slice(0, 22);
  }

  async issue({ seconds, securityStamp, ...identity }: TokenContents): Promise<IssuedToken> {
    const { SignJWT } = await import('jose');
    const iat = Math.floor(Date.now() / 1000);
    const exp = iat + seconds;
    const token = await new SignJWT({ ...claimsOf(identity, this.settings), [STAMP_CLAIM]: securityStamp, iat, exp })
      .setProtectedHeader({ alg: 'HS256', typ: 'JWT' })
      .sign(await this.secret());
    return { token, expiresAt: new Date(exp * 1000) };
  }
}

/** Requests share a cached caller, so no hook may change it. */
function deepFreeze<T>(value: T): T {
  if (Array.isArray(value) || isData(value)) Object.values(Object.freeze(value)).forEach(deepFreeze);
  return value;
}

const REASONS: Readonly<Record<string, string>> = {
  ERR_JWT_EXPIRED: 'has expired',
  ERR_JOSE_ALG_NOT_ALLOWED: 'is signed with an algorithm that is not accepted',
  ERR_JWS_SIGNATURE_VERIFICATION_FAILED: 'has a wrong signature',
  ERR_JWKS_NO_MATCHING_KEY: 'is signed with an unknown key',
  ERR_JWKS_MULTIPLE_MATCHING_KEYS: 'does not name its key with "kid"',
  iss: 'is from another issuer',
  nbf: 'is not valid yet',
};

function reasonOf(error: unknown): string {
  const { code, claim } = Object(error) as { code?: unknown; claim?: unknown };
  return own(REASONS, String(code)) ?? own(REASONS, String(claim)) ?? 'is not a valid JWT';
}
