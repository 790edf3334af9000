import { type TokenKeys, Tokens } from '../access/tokens.js';
import type { Limits } from '../common/limits.js';
import type { Logger } from '../common/logger.js';
import { Scheduler } from '../common/scheduler.js';
import type { Config } from '../metadata/config.js';
import type { Catalog } from '../model/catalog.js';
import type { Database } from '../storage/connection/database.js';
import { changeLogger } from './audit/changes.js';
import { AuditTrail } from './audit/trail.js';
import { Context } from './context.js';
import { Hooks } from './hooks/registry.js';
import { Jobs } from './jobs/jobs.js';
import { PlanCache } from './read/plan-cache.js';
import type { EmbedSource } from './read/vectors.js';
import { revocationListener } from './revocation.js';
import type { Session } from './session.js';
import type { WriteListener, WriteTracker } from './write/listener.js';

/** One loaded app on one database. A reload makes a new one. */
export interface Runtime {
  readonly catalog: Catalog;
  readonly config: Config;
  readonly limits: Limits;
  readonly database: Database;
  readonly logger: Logger;
  readonly hooks: Hooks;
  readonly listeners: WriteListener[];
  readonly trackers: WriteTracker[];
  readonly tokens: Tokens;
  readonly audit: AuditTrail;
  readonly plans: PlanCache;
  readonly jobs: Jobs;
  readonly scheduler: Scheduler;
  readonly embedding: EmbedSource;
  /** The runtime that a reload has put in this one's place. */
  successor?: Runtime;
  /** Lets hooks, which the read and write paths call, call those paths in turn. */
  contextOf(session: Session): Context;
}

/** Builds a runtime from a loaded catalog and an open database. The features are installed on it afterwards. */
export function createRuntime(
  parts: Pick<Runtime, 'catalog' | 'config' | 'database' | 'logger'>,
  keys: TokenKeys = {},
): Runtime {
  const { limits } = parts.config;
  const { signIn } = parts.catalog;
  return {
    ...parts,
    limits,
    hooks: new Hooks(),
    listeners: [changeLogger, ...(signIn ? [revocationListener(signIn)] : [])],
    trackers: [],
    tokens: new Tokens(keys, parts.config.jwt),
    audit: new AuditTrail(parts.catalog, parts.database, parts.logger),
    plans: new PlanCache(parts.database.features, limits),
    jobs: new Jobs(),
    scheduler: new Scheduler(parts.logger),
    embedding: {},
    contextOf: (session) => new Context(session),
  };
}
