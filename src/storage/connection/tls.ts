// Turns the TLS parameters of libpq and Prisma into Node's options.
import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { createSecureContext, rootCertificates, type SecureContext, type SecureContextOptions } from 'node:tls';
import { messageOf, SetupError } from '../../common/errors.js';
import type { Keywords } from './keywords.js';

const MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'] as const;
type Mode = (typeof MODES)[number];

/** As other drivers spell them. */
const SYNONYMS = new Map<string, Mode>([
  ['true', 'verify-full'],
  ['false', 'disable'],
  ['no-verify', 'require'],
]);
const VERSIONS = ['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'] as const;
const FILES = ['sslrootcert', 'sslcert', 'sslkey', 'sslidentity'];

export interface Tls {
  readonly mode: Mode;
  /** Whether to verify the certificate's chain, or its host name too. */
  readonly verifies: 'nothing' | 'chain' | 'host';
  /** The handshake begins without asking the server. */
  readonly direct: boolean;
  readonly sendsName: boolean;
  readonly context?: SecureContext;
}

function statedMode(keywords: Keywords): Mode | undefined {
  const required = keywords.oneOf('requiressl', ['0', '1']) === '1';
  const given = ['sslmode', 'ssl'].filter((key) => keywords.take(key));
  const key = given.find((one) => keywords.isWritten(one)) ?? given[0];
  if (required && (!key || (keywords.isWritten('requiressl') && !keywords.isWritten(key)))) return 'require';
  if (!key) return undefined;
  const value = String(keywords.take(key));
  const mode = MODES.find((one) => one === value) ?? SYNONYMS.get(value);
  if (!mode) keywords.notice(key, `is none of ${MODES.join(', ')}, so the strictest applies`);
  return mode ?? 'verify-full';
}

function modeOf(keywords: Keywords): Mode {
  const stated = statedMode(keywords);
  const strict = keywords.oneOf('sslaccept', ['strict', 'accept_invalid_certs']) === 'strict';
  const system = keywords.take('sslrootcert') === 'system';
  if (system && keywords.isWritten('sslrootcert')) return 'verify-full';
  if ((strict || system) && stated !== 'disable') return 'verify-full';
  // Naming a certificate rules out the fallback to plain text.
  return stated ?? (FILES.some((key) => keywords.isWritten(key)) ? 'require' : 'prefer');
}

function readNamed(keywords: Keywords, key: string): Buffer | undefined {
  const path = keywords.take(key);
  if (path === undefined) return undefined;
  try {
    return readFileSync(path);
  } catch (error) {
    // Not the error's message, which repeats the value: that may be a key in place of its path.
    const problem = `names a file that cannot be read (${(error as NodeJS.ErrnoException).code})`;
    if (keywords.isWritten(key) || existsSync(path)) keywords.refuse(key, problem, 'Correct or remove it');
    keywords.notice(key, problem);
    return undefined;
  }
}

const readIfThere = (path?: string): Buffer | undefined => (path && existsSync(path) ? readFileSync(path) : undefined);
const readDefault = (name: string): Buffer | undefined => readIfThere(join(homedir(), '.postgresql', name));

/** The client's certificate. In Prisma's URLs, `sslcert` comes without a key and is the server's root. */
function readIdentity(keywords: Keywords): SecureContextOptions & { readonly root?: Buffer } {
  const [named, pfx] = [readNamed(keywords, 'sslcert'), readNamed(keywords, 'sslidentity')];
  const cert = named ?? readDefault('postgresql.crt');
  const key = readNamed(keywords, 'sslkey') ?? (cert && readDefault('postgresql.key'));
  const passphrase = keywords.take('sslpassword');
  if (pfx || !key) return { pfx, passphrase, root: named };
  return { cert, key, passphrase };
}

function readTrust(keywords: Keywords, mode: Mode, root?: Buffer): Pick<Tls, 'verifies'> & SecureContextOptions {
  if (keywords.take('sslrootcert') === 'system') return { verifies: 'host' };
  const named = readNamed(keywords, 'sslrootcert');
  if (named) return { verifies: mode === 'verify-full' ? 'host' : 'chain', ca: named };
  if (!mode.startsWith('verify')) {
    if (root) keywords.notice('sslcert', 'has no "sslkey". As a root certificate, it needs sslaccept=strict');
    return { verifies: 'nothing' };
  }
  const own = root ?? readDefault('root.crt');
  // Public authorities sign for anyone, so the host name must be checked.
  if (!own) return { verifies: 'host' };
  if (mode === 'verify-ca') return { verifies: 'chain', ca: own };
  if (root) return { verifies: 'host', ca: root };
  return { verifies: 'host', ca: [own, ...rootCertificates, readIfThere(process.env.NODE_EXTRA_CA_CERTS) ?? ''] };
}

export function readTls(keywords: Keywords): Tls {
  const mode = modeOf(keywords);
  const direct = keywords.oneOf('sslnegotiation', ['postgres', 'direct']) === 'direct';
  const sendsName = keywords.oneOf('sslsni', ['0', '1']) !== '0';
  const minVersion = keywords.oneOf('ssl_min_protocol_version', VERSIONS);
  const maxVersion = keywords.oneOf('ssl_max_protocol_version', VERSIONS);
  const anonymous = keywords.oneOf('sslcertmode', ['disable', 'allow']) === 'disable';
  if (mode === 'disable') {
    for (const key of [...FILES, 'sslpassword', 'sslcrl', 'sslcrldir']) keywords.take(key);
    return { mode, verifies: 'nothing', direct: false, sendsName };
  }
  if (keywords.take('sslcrldir')) keywords.refuse('sslcrldir', 'is not supported', 'Name one file with "sslcrl"');
  const { root, ...identity } = readIdentity(keywords);
  const { verifies, ca } = readTrust(keywords, mode, root);
  const crl = readNamed(keywords, 'sslcrl') ?? (ca && readDefault('root.crl'));
  try {
    const context = createSecureContext({ ...(!anonymous && identity), ca, crl, minVersion, maxVersion });
    // Direct TLS has no negotiation, so it cannot be optional.
    const isRequired = direct && ['allow', 'prefer'].includes(mode);
    return { mode: isRequired ? 'require' : mode, verifies, direct, sendsName, context };
  } catch (error) {
    throw new SetupError(
      `The certificates for the database cannot be used: ${messageOf(error)}. Check sslcert, sslkey, sslidentity, sslpassword and sslcrl.`,
    );
  }
}
