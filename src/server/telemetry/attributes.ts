import type { IncomingMessage } from 'node:http';
import type { Attributes } from '@opentelemetry/api';
import { queryStringOf } from '../encodings.js';

// The span attributes of requests and statements, by OpenTelemetry's semantic conventions.

export type ReadHeader = (name: string) => string | undefined;

export interface Incoming {
  /** Absent for an operation on a WebSocket, which is no HTTP request. */
  readonly method?: string;
  /** Below the gateway's mount. Without the query string, which may hold a caller's data. */
  readonly path: string;
  /** As the client sent it: a path, or through `fetch` a whole URL. */
  readonly rawUrl: string;
  readonly header: ReadHeader;
  readonly message?: IncomingMessage;
}

const METHODS = ['CONNECT', 'DELETE', 'GET', 'HEAD', 'OPTIONS', 'PATCH', 'POST', 'PUT', 'QUERY', 'TRACE'];
const MAX_SUMMARY_LENGTH = 255;

const isKnown = (method: string): boolean =>
  (process.env.OTEL_INSTRUMENTATION_HTTP_KNOWN_METHODS?.match(/[^\s,]+/g) ?? METHODS).includes(method);

export const httpSpanName = (method: string, route?: string): string =>
  `${isKnown(method) ? method : 'HTTP'}${route ? ` ${route}` : ''}`;

/** What the first proxy says that it saw. */
function forwarded(header: ReadHeader, key: 'for' | 'host' | 'proto'): string | undefined {
  const first = (name: string): string | undefined => header(name)?.split(',', 1)[0]?.trim() || undefined;
  return (
    new RegExp(`(?:^|;)\\s*${key}="?([^";]+)`, 'i').exec(first('forwarded') ?? '')?.[1] ?? first(`x-forwarded-${key}`)
  );
}

function addressAndPort(host: string | undefined): [address?: string, port?: number] {
  const [, bracketed, plain, port] = /^(?:\[(.+)\]|([^:]+))(?::(\d+))?$/.exec(host ?? '') ?? [];
  return [bracketed ?? plain ?? host, port ? Number(port) : undefined];
}

/** Keeps only the parameter names, since the values are a caller's data. */
const redacted = (query: string): string =>
  query.replace(/[^&]+/g, (pair) => `${/^[\w.-]{1,64}=/.exec(pair)?.[0] ?? ''}REDACTED`);

export function httpAttributes(method: string, { rawUrl, header, message }: Incoming): Attributes {
  const [, rawScheme, rawHost, path] = /^(?:(https?):\/\/([^/?]*))?([^?]*)/.exec(rawUrl) ?? [];
  const socket = message?.socket;
  const ownScheme = rawScheme ?? (socket && 'encrypted' in socket ? 'https' : 'http');
  const scheme = /^https?$/.exec(forwarded(header, 'proto')?.toLowerCase() ?? '')?.[0] ?? ownScheme;
  const [address, port] = addressAndPort(
    forwarded(header, 'host') ?? message?.headers[':authority']?.toString() ?? header('host') ?? rawHost,
  );
  return {
    'http.request.method': isKnown(method) ? method : '_OTHER',
    'http.request.method_original': isKnown(method) ? undefined : method,
    'url.scheme': scheme,
    'url.path': path,
    'url.query': redacted(queryStringOf(rawUrl)) || undefined,
    'server.address': address,
    'server.port': address ? (port ?? (scheme === 'https' ? 443 : 80)) : undefined,
    'client.address': addressAndPort(forwarded(header, 'for'))[0] ?? socket?.remoteAddress,
    'network.peer.address': socket?.remoteAddress,
    'network.peer.port': socket?.remotePort,
    'network.protocol.version': message?.httpVersion.replace(/^([23])\.0$/, '$1'),
    'user_agent.original': header('user-agent'),
  };
}

const NAME = String.raw`(?:"(?:[^"]|"")*"|\w+)`;
/** Quoted text and clauses such as `for update` come first, so that no word in them counts. `"t0"` is an alias. */
const SUMMARY_PARTS = new RegExp(
  String.raw`'[^']*'|"[^"]*"|\b(?:for|do|key) update\b|\bdistinct from\b|\b(select|insert|update|delete|from|join|into)\b(?:(?<!select) (?!"t\d+")(${NAME}\.${NAME}))?`,
  'gi',
);

/** A statement's operations and tables, each once and in order, such as `SELECT public.order public.customer`. */
export function querySummary(sql: string): string {
  const parts = new Set<string>();
  for (const [, word, table] of sql.matchAll(SUMMARY_PARTS)) {
    if (word && !/^(from|join|into)$/i.test(word)) parts.add(word.toUpperCase());
    if (table) parts.add(table.replaceAll('"', ''));
  }
  const summary = [...parts].join(' ');
  return summary.length > MAX_SUMMARY_LENGTH ? summary.slice(0, summary.lastIndexOf(' ', MAX_SUMMARY_LENGTH)) : summary;
}
