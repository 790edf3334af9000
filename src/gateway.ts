// This folder is the gateway. `createGateway` loads the app (startup.ts), builds its schema (graphql/) and serves it
// (server/). docs/architecture.md describes the subfolders.

import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { type IExecutableSchemaDefinition, mergeSchemas } from '@graphql-tools/schema';
import { assertValidSchema, type GraphQLSchema } from 'graphql';
import type { Plugin } from 'graphql-yoga';
import { badInput, SetupError } from './common/errors.js';
import { type Logger, terminalLogger } from './common/logger.js';
import { didYouMean } from './common/suggest.js';
import { type Data, quote } from './common/values.js';
import type { ActionDefinition, ActionHandler } from './engine/actions/run.js';
import { type Context, type ContextOptions, callerFrom } from './engine/context.js';
import type { HookHandler } from './engine/hooks/registry.js';
import type { Hook, HookEvent } from './engine/hooks/types.js';
import type { Embed } from './engine/read/vectors.js';
import type { Runtime } from './engine/runtime.js';
import { openSession } from './engine/session.js';
import { completeCustomRecords } from './graphql/custom-resolvers.js';
import { buildSchema } from './graphql/schema.js';
import type { RegisteredAction } from './metadata/code/load-code.js';
import { unreadEnvFiles } from './metadata/env-file.js';
import type { App } from './metadata/load.js';
import { checkKeySet } from './metadata/permissions/token-checks.js';
import type { Problem } from './metadata/problems.js';
import { HOOK_EVENTS } from './model/code.js';
import { withKnownKeys } from './query/keys.js';
import { Guard } from './server/guard/guard.js';
import { type Authenticate, callerResolver } from './server/identify.js';
import type { Editable } from './server/metadata/save.js';
import { belowBase, rawUrlOf, requestBelowBase } from './server/mounting.js';
import { openTransports, type Transports } from './server/transports.js';
import {
  type AppOptions,
  dirsOf,
  loadAppFiles,
  loadCheckedApp,
  openApp,
  type StartedApp,
  startApp,
} from './startup.js';
import type { Database } from './storage/connection/database.js';
import { warnOfExposure } from './storage/exposure.js';

export interface GatewayOptions extends AppOptions {
  /** Identifies the caller of an HTTP request, in place of a bearer token. */
  readonly authenticate?: Authenticate;
  /** Checks and signs HS256 tokens. By default `OBJECTGATE_JWT_SECRET`. */
  readonly jwtSecret?: string;
  /** Where an issuer publishes its public keys. By default `OBJECTGATE_JWKS_URL`. */
  readonly jwksUrl?: string;
  /** Makes the embeddings of `ai.search`, in place of the endpoint at `OBJECTGATE_EMBEDDINGS_URL`. */
  readonly embed?: Embed;
  /** As under `objectgate dev`: a request without a token is an admin's, and only loopback is answered. */
  readonly dev?: boolean;
  /** Standard error by default. A pino logger fits. */
  readonly logger?: Logger;
  /** A path prefix such as `/data`, for when no framework strips it. */
  readonly basePath?: string;
  readonly plugins?: readonly Plugin[];
  /** Added to the generated schema. Resolvers find the caller's context as `context.gateway`. */
  readonly typeDefs?: IExecutableSchemaDefinition['typeDefs'];
  readonly resolvers?: IExecutableSchemaDefinition['resolvers'];
}

const OPTION_NAMES: readonly (keyof GatewayOptions)[] = [
  'dir',
  'database',
  'replicas',
  'dataDir',
  'config',
  'authenticate',
  'jwtSecret',
  'jwksUrl',
  'embed',
  'dev',
  'logger',
  'basePath',
  'plugins',
  'typeDefs',
  'resolvers',
];

/** All that a reload replaces. */
interface LoadedApp extends StartedApp, Transports {
  readonly schema: GraphQLSchema;
}

type Setup = (runtime: Runtime) => void;

function checkOptions(options: GatewayOptions): void {
  withKnownKeys({ ...options }, OPTION_NAMES, ['options']);
  const { database, dataDir, basePath, logger } = options;
  if (database && dataDir) throw new SetupError('Give "database" or "dataDir", not both.');
  for (const name of ['embed', 'authenticate'] as const) {
    if (options[name] && typeof options[name] !== 'function') throw new SetupError(`"${name}" must be a function.`);
  }
  if (basePath !== undefined && !/^(\/[\w.~-]+)+$/.test(basePath))
    throw new SetupError('"basePath" must start with a slash and not end with one, as /data does.');
  if (logger !== undefined && ![logger?.info, logger?.warn, logger?.error].every((log) => typeof log === 'function'))
    throw new SetupError('"logger" must be an object with the functions info, warn and error.');
}

/** Loads the files, migrates the database, and returns a gateway that is ready to serve. */
export async function createGateway(options: GatewayOptions = {}): Promise<Gateway> {
  checkOptions(options);
  // First, since the config may name a file of environment variables.
  const loaded = await loadCheckedApp(options);
  const replicas =
    options.replicas ?? (options.database ? process.env.OBJECTGATE_REPLICA_URLS?.match(/\S+/g) : null) ?? [];
  if (!Array.isArray(replicas)) throw new SetupError('"replicas" must be a list of URLs.');
  const { app, database } = await openApp({ ...options, replicas }, options.logger, loaded);
  for (const notice of unreadEnvFiles(dirsOf(options))) (options.logger ?? terminalLogger).info({}, notice);
  let version: LoadedApp | undefined;
  try {
    if (typeof options.database !== 'object') await database.announce?.(options.logger ?? terminalLogger);
    version = await startVersion(options, app, database, []);
    await version.start();
    return new Gateway(options, database, version);
  } catch (error) {
    await version?.stop('close');
    await database.close();
    throw error;
  }
}

async function startVersion(
  options: GatewayOptions,
  loaded: App,
  database: Database,
  setups: readonly Setup[],
): Promise<LoadedApp> {
  const { logger = terminalLogger, dev = false, plugins = [], typeDefs, resolvers } = options;
  const generated = buildSchema(loaded.catalog, loaded.config);
  const schema = typeDefs || resolvers ? mergeSchemas({ schemas: [generated], typeDefs, resolvers }) : generated;
  assertValidSchema(schema);
  if (schema !== generated) completeCustomRecords(schema, generated, loaded.catalog);
  const keys = {
    secret: options.jwtSecret || process.env.OBJECTGATE_JWT_SECRET || undefined,
    jwksUrl: options.jwksUrl || process.env.OBJECTGATE_JWKS_URL || undefined,
  };
  const prepare: Setup = (runtime) => {
    runtime.embedding.custom = options.embed;
    for (const setup of setups) setup(runtime);
  };
  const app = { ...loaded, problems: [...loaded.problems, ...checkKeySet(loaded, keys.jwksUrl)] };
  const started = await startApp(app, database, logger, prepare, keys);
  await warnOfExposure(database, logger);
  const { tokens } = started.runtime;
  if (tokens.secretWarning) logger.warn({}, tokens.secretWarning);
  const transports = openTransports({
    ...started,
    dirs: dirsOf(options),
    schema,
    guard: new Guard(started.app, started.runtime, dev),
    identify: callerResolver(started.runtime, options),
    direct: !dev && !options.authenticate && plugins.length === 0,
    dev,
    plugins,
  });
  return {
    ...started,
    ...transports,
    schema,
    stop: (reason) => transports.drain(reason).then(() => started.stop(reason)),
  };
}

export class Gateway {
  readonly #options: GatewayOptions;
  readonly #database: Database;
  /** Hooks that were registered in code, to add again after a reload. */
  readonly #setups: Setup[] = [];
  readonly #actions = new Set<RegisteredAction>();
  readonly #editable: Editable;
  #version: LoadedApp;
  #reloading: Promise<unknown> = Promise.resolve();
  #closing?: Promise<void>;

  constructor(options: GatewayOptions, database: Database, version: LoadedApp) {
    this.#options = options;
    this.#database = database;
    this.#version = version;
    this.#editable = {
      dirs: dirsOf(options),
      load: (draft) => loadAppFiles(options, database, { actions: [...this.#actions], draft }),
      reload: () => this.reload().then(() => this.warnings),
    };
  }

  /** To run it yourself, pass a context from `createContext` as the context value. */
  get schema(): GraphQLSchema {
    return this.#version.schema;
  }

  get warnings(): readonly Problem[] {
    return this.#version.warnings;
  }

  /** For `http.createServer`, Express and the like. */
  readonly handler = (request: IncomingMessage, response: ServerResponse): void => {
    const context = { editable: this.#editable, rawUrl: rawUrlOf(request) };
    request.url = belowBase(request.url ?? '/', this.#options.basePath);
    this.#version.http.handle(request, response, context);
  };

  /** For the `upgrade` event of the same server: GraphQL over WebSockets. */
  readonly upgrade = (request: IncomingMessage, socket: Duplex, head: Buffer): void => {
    request.url = belowBase(request.url ?? '/', this.#options.basePath);
    void this.#version.sockets.upgrade(request, socket, head);
  };

  readonly fetch = async (input: string | URL | Request, init?: RequestInit): Promise<Response> => {
    const request =
      input instanceof Request && !init
        ? input
        : new Request(typeof input === 'string' ? new URL(input, 'http://localhost') : input, init);
    const context = { editable: this.#editable, rawUrl: request.url };
    return this.#version.http.fetch(requestBelowBase(request, this.#options.basePath), context);
  };

  /** Without options, the caller is anonymous. */
  createContext(options: ContextOptions = {}): Context {
    const { runtime } = this.#version;
    return runtime.contextOf(openSession(runtime, callerFrom(options), options.languages));
  }

  /** Adds a hook for one object, or with `*` for all. It runs after those of the hook files. */
  on<Event extends HookEvent, T = Data>(event: Event, object: string, hook: Hook<Event, T>): void {
    if (!HOOK_EVENTS.includes(event))
      throw badInput(`There is no event ${quote(event)}.${didYouMean(event, HOOK_EVENTS)}`);
    if (object !== '*') this.createContext().object(object);
    const setup: Setup = ({ catalog, hooks }) => {
      for (const model of catalog.objects.values()) {
        if (['*', model.name, model.typeName].includes(object)) hooks.add(event, model, hook as HookHandler);
      }
    };
    setup(this.#version.runtime);
    this.#setups.push(setup);
  }

  /** Registers an action's handler and reloads the app. The action is available once the promise resolves. */
  async registerAction<Input = Data, Id extends string | undefined = string>(
    object: string,
    name: string,
    action: ActionHandler<Input, Id> | ActionDefinition<Input, Id>,
  ): Promise<void> {
    const registered = { object, name, value: typeof action === 'function' ? { handler: action } : action };
    this.#actions.add(registered);
    await this.reload().catch((error: unknown) => {
      this.#actions.delete(registered);
      throw error;
    });
  }

  /** Reads the files again. When that fails, it rejects and the last good version keeps serving. */
  reload(): Promise<void> {
    const reloaded = this.#reloading.then(async () => {
      const app = await loadCheckedApp(this.#options, this.#database, [...this.#actions]);
      const previous = this.#version;
      this.#version = await startVersion(this.#options, app, this.#database, this.#setups);
      previous.runtime.successor = this.#version.runtime;
      await previous.stop('reload');
      await this.#version.start();
    });
    this.#reloading = reloaded.catch(() => {});
    return reloaded;
  }

  /** Ends subscriptions and WebSockets, which would keep an HTTP server from closing. Other requests go on. */
  drain(): Promise<void> {
    return this.#reloading.then(() => this.#version.drain('close'));
  }

  close(): Promise<void> {
    this.#closing ??= this.#reloading
      .then(() => this.#version.stop('close'))
      .then(() => this.#version.runtime.audit.settled())
      .then(() => this.#database.close());
    return this.#closing;
  }
}
