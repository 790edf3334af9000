import type { StopReason } from '../engine/feature.js';
import { createHttpServer, type HttpServer, type ServerSetup } from './http.js';
import { Streams } from './streams.js';
import { withTelemetry } from './telemetry/middleware.js';
import { Probes } from './telemetry/probes.js';
import { Sockets } from './websocket/upgrade.js';

/** The ways in to one version of the app. */
export interface Transports {
  readonly http: HttpServer;
  readonly sockets: Sockets;
  /** Ends the connections that would otherwise stay open, and refuses new ones of their kind. */
  drain(reason: StopReason): Promise<void>;
}

export function openTransports(served: ServerSetup): Transports {
  const streams = new Streams();
  const probes = new Probes(served.runtime);
  const http = withTelemetry(createHttpServer(served, streams), served, probes);
  const sockets = new Sockets(served, http);
  return {
    http,
    sockets,
    async drain(reason) {
      probes.stop();
      // First, because a client subscribes again after a closed socket, but not after an error.
      await sockets.stop(reason);
      streams.stop(reason);
    },
  };
}
