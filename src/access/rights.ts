import { LRUCache } from 'lru-cache';
import { GatewayError } from '../common/errors.js';
import { memoize } from '../common/values.js';
import type { Caller } from '../model/caller.js';
import { ALWAYS, allOf, anyOf, compare, isAlways, NEVER, not, type Predicate } from '../model/expression.js';
import { attributesOwner } from '../model/names.js';
import type { Action, Field, ObjectModel } from '../model/object.js';
import type {
  Mask,
  Operation,
  Permissions,
  RecordOperation,
  RecordRule,
  Roles,
  WriteRule,
} from '../model/permissions.js';
import type { WriteOperation } from '../model/rules.js';
import { claimsIn, fieldsIn } from '../model/walk.js';

export type FieldAccess = 'plain' | 'hidden' | Mask;

export interface Refusal {
  readonly object?: ObjectModel;
  readonly operation: string;
  readonly field?: Field;
  readonly recordId?: string;
}

const ADMIN: Roles = ['admin'];

/** What a set of roles may do. Claims stay parameters of its filters, so callers with equal roles share one. */
export class Rights {
  constructor(
    readonly key: string,
    private readonly roles: ReadonlySet<string>,
    readonly signedIn: boolean,
    readonly isSystem: boolean,
    private readonly views = new WeakMap<Field, FieldAccess>(),
    private readonly onRefusal?: (refusal: Refusal) => void,
  ) {}

  /** Returns a copy that reports each refusal. */
  reportingTo(onRefusal: (refusal: Refusal) => void): Rights {
    return new Rights(this.key, this.roles, this.signedIn, this.isSystem, this.views, onRefusal);
  }

  has(roles: Roles): boolean {
    return this.isSystem || roles.some((role) => (role === '*' ? this.signedIn : this.roles.has(role)));
  }

  may(object: ObjectModel, operation: Operation): boolean {
    return this.has(object.permissions?.roles[operation] ?? ADMIN);
  }

  assertMay(object: ObjectModel, operation: Operation): void {
    if (!this.may(object, operation)) throw this.refusal(`${operation} "${object.name}"`, { object, operation });
  }

  /** `what` completes "You may not …". */
  refusal(what: string, about: Refusal, signInHelps = !this.signedIn): GatewayError {
    this.onRefusal?.(about);
    const details = { object: about.object?.name, operation: about.operation, field: about.field?.name };
    return signInHelps
      ? new GatewayError('UNAUTHENTICATED', `Sign in to ${what}.`, details)
      : new GatewayError('FORBIDDEN', `You may not ${what}.`, details);
  }

  /** The records that the operation may touch. Changing one also needs the filter for `read`. */
  rows(object: ObjectModel, operation: RecordOperation, { shares = true } = {}): Predicate {
    if (!this.may(object, operation)) return NEVER;
    if (this.isSystem || !object.permissions) return ALWAYS;
    const rules = operation === 'read' ? [] : this.writeRules(object, operation).map(({ condition }) => condition);
    return allOf([this.rowSecurity(object), this.granted(object.permissions, operation, shares), ...rules]);
  }

  /** Row-level security, which a record must also pass after a write. */
  rowSecurity(object: ObjectModel): Predicate {
    const chosen = this.rowSecurityRule(object);
    return chosen === 'bypass' ? ALWAYS : requireClaims(chosen);
  }

  /** The records whose runs, audit entries and data files an `admin` may see, even without read permission. */
  adminRows(object: ObjectModel): Predicate {
    return this.may(object, 'read') ? this.rows(object, 'read') : this.rowSecurity(object);
  }

  /** The write rules that bind this caller, each with the condition to test. */
  writeRules(object: ObjectModel, operation: WriteOperation): WriteRule[] {
    const rules = object.permissions?.writeRules ?? [];
    if (rules.length === 0 || this.rowSecurityRule(object) === 'bypass') return [];
    return rules
      .filter(({ operations, roles }) => operations.includes(operation) && (!roles || this.has(roles)))
      .map((rule) => ({ ...rule, condition: requireClaims(rule.condition) }));
  }

  private rowSecurityRule(object: ObjectModel): Predicate | 'bypass' {
    if (this.isSystem) return 'bypass';
    const security = object.permissions?.rowSecurity;
    if (!security) return ALWAYS;
    const conditions = security.exceptions.filter(({ role }) => this.has([role])).map(({ condition }) => condition);
    return conditions.includes('bypass') ? 'bypass' : (conditions[0] ?? security.defaultRule);
  }

  private granted(permissions: Permissions, operation: RecordOperation, shares: boolean): Predicate {
    const { roles, recordRules, sharingRules, manualSharing } = permissions;
    const seesAll = this.has(roles.modify_all) || (operation === 'read' && this.has(roles.view_all));
    if (seesAll || recordRules.length === 0) return ALWAYS;
    const ways = [
      ...recordRules.filter((rule) => rule.grants[operation]).map((rule) => decidedBy(rule, recordRules, operation)),
      ...sharingRules
        .filter((rule) => rule.grants[operation] && this.has(rule.roles))
        .map((rule) => requireClaims(rule.condition)),
    ];
    if (shares && manualSharing?.[operation]) ways.push({ kind: 'shared', operation });
    return ways.some(isAlways) ? ALWAYS : anyOf(ways);
  }

  fieldAccess(field: Field): FieldAccess {
    let view = this.views.get(field);
    if (!view) {
      view = this.decideView(field);
      this.views.set(field, view);
    }
    return view;
  }

  private decideView(field: Field): FieldAccess {
    if (field.type === 'password') return 'hidden';
    if (this.isSystem) return 'plain';
    const owner = attributesOwner(field);
    if (owner) return this.fieldAccess(owner) === 'plain' ? 'plain' : 'hidden';
    const { permissions } = field.object;
    const readers = permissions?.fields.get(field)?.read;
    if (readers ? !this.has(readers) : this.readsRestricted(field)) return 'hidden';
    const mask = permissions?.masks.get(field);
    return mask && !this.has(mask.visibleTo) ? mask : 'plain';
  }

  private readsRestricted(computed: Field): boolean {
    const { expression, object } = computed;
    const restricted = (field: Field): boolean =>
      this.fieldAccess(field) !== 'plain' || (field.object !== object && !this.may(field.object, 'read'));
    // An embedding gives away the text that it was made from.
    if (computed === object.semanticSearch?.target) return object.semanticSearch.fields.some(restricted);
    return expression !== undefined && fieldsIn(expression).some(restricted);
  }

  /** An action that its object's permission file does not list is for `admin`. */
  mayExecute(object: ObjectModel, { name }: Action): boolean {
    return this.has(object.permissions?.actions.get(name)?.execute ?? ADMIN);
  }

  /** Assumes that the caller may create or update the record. */
  mayWrite(field: Field): boolean {
    const writers = field.object.permissions?.fields.get(attributesOwner(field) ?? field)?.update;
    return !writers || this.has(writers);
  }

  assertMayWrite(field: Field): void {
    if (!this.mayWrite(field)) {
      throw this.refusal(`write "${field.ref}"`, { object: field.object, operation: 'update', field });
    }
  }
}

/** A condition that needs a missing claim grants nothing, even where it is a negation. Its alternatives still do. */
export function requireClaims(condition: Predicate): Predicate {
  if (condition.kind === 'and') return allOf(condition.parts.map(requireClaims));
  if (condition.kind === 'or') return anyOf(condition.parts.map(requireClaims));
  if (condition.kind === 'some') return { ...condition, filter: requireClaims(condition.filter) };
  // A comparison with null is already false.
  const claims = claimsIn(condition).filter((claim) => condition.kind !== 'compare' || claim !== condition.right);
  return allOf([...claims.map((claim) => not(compare(claim, 'isNull'))), condition]);
}

/** The records that `rule` grants: those that match it, and match no refusing rule of higher priority. */
function decidedBy(rule: RecordRule, rules: readonly RecordRule[], operation: RecordOperation): Predicate {
  const overruling = rules.filter((other) => other.priority > rule.priority && !other.grants[operation]);
  return allOf([requireClaims(rule.condition), ...overruling.map((other) => not(other.condition))]);
}

const MAX_ROLE_SETS = 1000;
const rightsByRoles = new LRUCache<string, Rights>({ max: MAX_ROLE_SETS });

/** Returns a caller's rights, cached by role set. */
export const rightsOf: (caller: Caller) => Rights = memoize(({ id, roles, isSystem }: Caller) => {
  // Only a caller without a token has the role `anonymous` alone; a token without a subject is still a token.
  const signedIn = isSystem || id !== null || roles.some((role) => role !== 'anonymous');
  const key = isSystem ? 'system' : JSON.stringify([signedIn, ...[...roles].sort()]);
  let rights = rightsByRoles.get(key);
  if (!rights) {
    rights = new Rights(key, new Set(roles), signedIn, isSystem);
    rightsByRoles.set(key, rights);
  }
  return rights;
});
