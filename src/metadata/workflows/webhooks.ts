import { z } from 'zod';
import { section } from '../yaml/key-shapes.js';

const HOST = /^(\*\.)?([a-z0-9_.-]+|\[[0-9a-f:]+\])(:\d+)?$/i;

export const webhooksShape = section('Requests from workflows to other services.', {
  allowed_hosts: z
    .array(z.string().regex(HOST, 'write a host such as hooks.example.com, *.example.com or 127.0.0.1:8080'))
    .default([])
    .describe('The hosts that workflows may call. One without a port allows every port.'),
});

function matches(allowed: string, { hostname, port, protocol }: URL): boolean {
  const [, wildcard, host, wantedPort] = HOST.exec(allowed.toLowerCase()) ?? [];
  if (wantedPort && wantedPort !== `:${port || (protocol === 'https:' ? 443 : 80)}`) return false;
  return wildcard ? hostname.endsWith(`.${host}`) : hostname === host;
}

/** Why a webhook may not go to this URL, if it may not. The rest of a URL may be secret, so only its host is named. */
export function webhookRefusal(text: string, allowedHosts: readonly string[]): string | undefined {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) return 'The URL of a webhook must start with http:// or https://.';
  if (url.username || url.password) return 'The URL of a webhook holds no name or password. Use "auth".';
  if (allowedHosts.some((allowed) => matches(allowed, url))) return undefined;
  return `The host ${url.host} is not in "webhooks.allowed_hosts" of the config file.`;
}
