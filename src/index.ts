export { type ErrorCode, GatewayError, type Issue, SetupError, ValidationError } from './common/errors.js';
export { InexactNumber } from './common/json.js';
export type { Logger } from './common/logger.js';
export type { ActionContext, ActionDefinition, ActionHandler } from './engine/actions/run.js';
export type { Context, ContextOptions, User } from './engine/context.js';
export type {
  Api,
  CountHookContext,
  CreateHookContext,
  DeleteHookContext,
  FindHookContext,
  Hook,
  HookContexts,
  HookEvent,
  ObjectHooks,
  UpdateHookContext,
} from './engine/hooks/types.js';
export type { ListResult, Pagination } from './engine/read/json.js';
export type { Embed } from './engine/read/vectors.js';
export type { BulkOptions, Repository, WriteOptions } from './engine/repository.js';
export type { Validator, ValidatorContext } from './engine/rules/validators.js';
export type { ShareOptions } from './engine/sharing.js';
export { createGateway, type Gateway, type GatewayOptions } from './gateway.js';
export type { ConfigInput as Config } from './metadata/config.js';
export { MetadataError, type Problem } from './metadata/problems.js';
export type { Filter, FindQuery, Sort } from './query/types.js';
export type { Authenticate } from './server/identify.js';
