import type { StopReason } from '../engine/feature.js';
import { createHttpServer, type HttpServer, type Served } from './http.js';
import { observed } from './operations/observe.js';
import { Probes } from './operations/probes.js';
import { Sockets } from './sockets/upgrade.js';
import { Streams } from './streams.js';

/** The ways in to one version of the app. */
export interface Doors {
  readonly http: HttpServer;
  readonly sockets: Sockets;
  /** Ends the connections that would otherwise stay open, and refuses new ones of their kind. */
  drain(reason: StopReason): Promise<void>;
}

export function openDoors(served: Served): Doors {
  const streams = new Streams();
  const probes = new Probes(served.runtime);
  const http = observed(createHttpServer(served, streams), served, probes);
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
