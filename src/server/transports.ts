import type { StopReason } from '../engine/feature.js';
import { createHttpServer, type HttpServer, type ServerSetup } from './http.js';
import { Streams } from './streams.js';
import { withTelemetry } from './telemetry/middleware.js';
import { Probes } from './telemetry/probes.js';
import { Sockets } from './websocket/upgrade.js';

export interface Transports {
  readonly http: HttpServer;
  readonly sockets: Sockets;
  /** Ends WebSockets and subscriptions, and refuses new ones. */
  drain(reason: StopReason): Promise<void>;
}

/** Creates the HTTP and WebSocket handlers for one version of the app. */
export function openTransports(setup: ServerSetup): Transports {
  const streams = new Streams();
  const probes = new Probes(setup.runtime);
  const http = withTelemetry(createHttpServer(setup, streams), setup, probes);
  const sockets = new Sockets(setup, http);
  return {
    http,
    sockets,
    async drain(reason) {
      probes.stop();
      // Sockets first, because a client subscribes again after a closed socket, but not after an error.
      await sockets.stop(reason);
      streams.stop(reason);
    },
  };
}
