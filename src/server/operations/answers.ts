import { GatewayError } from '../../common/errors.js';

export interface Answer {
  readonly status: number;
  readonly headers: Record<string, string>;
  readonly body: string;
}

export const answer = (status: number, body: string, type = 'application/json'): Answer => ({
  status,
  headers: { 'content-type': type, 'cache-control': 'no-store' },
  body,
});

export const HEALTHY = answer(200, '{"status":"ok"}');

export const refusal = (status: number, { message, extensions }: GatewayError): Answer =>
  answer(status, JSON.stringify({ error: { ...extensions, message } }));

/** A migration may take long, and a gateway that runs one is alive but not ready. */
export function answerWhileStarting(url: string | undefined): Answer | undefined {
  if (url === '/readyz') return refusal(503, new GatewayError('UNAVAILABLE', 'The gateway is starting.'));
  return url === '/healthz' ? HEALTHY : undefined;
}
