import { GatewayError } from '../../common/errors.js';

export interface ProbeResponse {
  readonly status: number;
  readonly headers: Record<string, string>;
  readonly body: string;
}

export const probeResponse = (status: number, body: string, type = 'application/json'): ProbeResponse => ({
  status,
  headers: { 'content-type': type, 'cache-control': 'no-store' },
  body,
});

export const HEALTHY = probeResponse(200, '{"status":"ok"}');

export const refusal = (status: number, { message, extensions }: GatewayError): ProbeResponse =>
  probeResponse(status, JSON.stringify({ error: { ...extensions, message } }));

/** A migration may take long, and a gateway that runs one is alive but not ready. */
export function responseWhileStarting(url: string | undefined): ProbeResponse | undefined {
  if (url === '/readyz') return refusal(503, new GatewayError('UNAVAILABLE', 'The gateway is starting.'));
  return url === '/healthz' ? HEALTHY : undefined;
}
