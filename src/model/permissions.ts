import type { Predicate } from './expression.js';
import type { Field, ObjectModel, SourceLocation } from './object.js';
import type { Rule, WriteOperation } from './rules.js';

export type RecordOperation = 'read' | 'update' | 'delete';
export type Operation = 'create' | RecordOperation;

export const OPERATIONS: readonly Operation[] = ['read', 'create', 'update', 'delete'];

/** `*` is any signed-in caller; `anonymous` is a caller without a token. */
export type Roles = readonly string[];

export type Grants = Readonly<Record<RecordOperation, boolean>>;

export interface RecordRule {
  readonly name: string;
  readonly source: SourceLocation;
  readonly priority: number;
  readonly condition: Predicate;
  readonly grants: Grants;
}

/** A condition that a write must meet, on top of the other permissions. */
export interface WriteRule {
  readonly name: string;
  readonly operations: readonly WriteOperation[];
  /** Absent when it applies to every caller. */
  readonly roles?: Roles;
  readonly condition: Predicate;
  readonly messages: Rule['messages'];
}

export interface RowSecurity {
  readonly defaultRule: Predicate;
  /** A bypass wins; otherwise the first of the caller's roles listed here replaces the default rule. */
  readonly exceptions: readonly { readonly role: string; readonly condition: Predicate | 'bypass' }[];
}

/** A criteria or team rule. Named users and teams are part of `condition`, as tests of the caller's claims. */
export interface SharingRule {
  readonly name: string;
  readonly roles: Roles;
  readonly condition: Predicate;
  readonly grants: Grants;
}

export interface RateLimit {
  readonly requests: number;
  readonly seconds: number;
}

export interface ActionPermission {
  readonly execute: Roles;
  /** Tested on the record. */
  readonly condition: Predicate;
  readonly rateLimits: readonly RateLimit[];
}

export interface ViewPermission {
  readonly access: Roles;
  readonly visibleTo: ReadonlyMap<Field, Roles>;
}

export const MASK_TOKEN = /\{(?:(first|last)(\d*)|domain)\}/g;

export interface Mask {
  /** Text with the tokens `{firstN}`, `{lastN}`, `{first}` and `{domain}`. */
  readonly format: string;
  readonly visibleTo: Roles;
}

export const CHANGE_EVENTS = ['create', 'update', 'delete'] as const;
export const AUDIT_EVENTS = [
  ...CHANGE_EVENTS,
  'access_denied',
  'permission_grant',
  'permission_revoke',
  'sensitive_field_access',
] as const;
export type AuditEvent = (typeof AUDIT_EVENTS)[number];

export interface AuditSettings {
  readonly events: ReadonlySet<AuditEvent>;
  readonly retentionDays?: number;
  readonly alerts: readonly {
    readonly event: AuditEvent;
    readonly threshold: number;
    readonly windowMinutes: number;
    readonly notify: Roles;
  }[];
}

/** A permission file with its defaults filled in: an operation that it does not list is for `admin`. */
export interface Permissions {
  readonly source: SourceLocation;
  readonly roles: Readonly<Record<Operation | 'view_all' | 'modify_all', Roles>>;
  /** An absent list inherits from the object; an empty one means nobody. */
  readonly fields: ReadonlyMap<Field, { readonly read?: Roles; readonly update?: Roles }>;
  readonly masks: ReadonlyMap<Field, Mask>;
  readonly recordRules: readonly RecordRule[];
  readonly rowSecurity?: RowSecurity;
  readonly writeRules: readonly WriteRule[];
  readonly sharingRules: readonly SharingRule[];
  /** The most that `shareRecord` may grant. Absent without an enabled manual rule. */
  readonly manualSharing?: Grants;
  readonly actions: ReadonlyMap<string, ActionPermission>;
  readonly views: ReadonlyMap<string, ViewPermission>;
  /** Present when the audit log is enabled. */
  readonly audit?: AuditSettings;
}

/** The built-in sign-in: where users are kept, and what their tokens hold. */
export interface SignIn {
  readonly object: ObjectModel;
  readonly login: Field;
  readonly password: Field;
  readonly roles: Field;
  readonly active?: Field;
  readonly claims: ReadonlyMap<string, Field>;
  readonly tokenSeconds: number;
  /** For each login. */
  readonly attempts: RateLimit;
}

/** Whether callers with the same role may differ in which of the object's records they reach. */
export const restrictsRecords = ({ permissions }: ObjectModel): boolean =>
  permissions !== undefined && (permissions.rowSecurity !== undefined || permissions.recordRules.length > 0);
