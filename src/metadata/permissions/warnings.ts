import { ALWAYS, isAlways, type Predicate } from '../../model/expression.js';
import type { Field, ObjectModel, Relation } from '../../model/object.js';
import { type Permissions, type RecordRule, type Roles, restrictsRecords } from '../../model/permissions.js';
import { flattenTree, type ReadTree, readTree } from '../../model/read-tree.js';
import { claimsIn, inputsOf } from '../../model/walk.js';
import { shapeOf } from '../../query/shape.js';
import type { AppDraft } from '../draft.js';
import { isError, type Problems } from '../problems.js';

// Warns of permission files that are natural to write and unsafe. Each warning says what a caller could do.

export function warnOfUnsafePermissions({ catalog, problems }: AppDraft): void {
  // After an error, placeholder conditions would cause false warnings.
  if (problems.list().some(isError)) return;
  const reported = new Set<ObjectModel>();
  for (const object of catalog.objects.values()) {
    const { permissions } = object;
    if (!permissions) continue;
    const context = { object, permissions, problems };
    for (const rule of permissions.recordRules) warnOfUncheckedRule(rule, context);
    warnOfOpenGrants(reported, context);
    warnOfOpenChild(context);
    if (permissions.recordRules.length === 0 && (permissions.sharingRules.length > 0 || permissions.manualSharing)) {
      problems.warning(
        permissions,
        `Sharing rules only add to record rules, and "${object.name}" has none, so records need no sharing to be read.`,
        'Add "record_rules" that say whose a record is.',
      );
    }
  }
}

interface WarningContext {
  readonly object: ObjectModel;
  readonly permissions: Permissions;
  readonly problems: Problems;
}

type Write = 'create' | 'update';

const includesRole = (roles: Roles, role: string): boolean =>
  roles.includes(role) || (roles.includes('*') && role !== 'anonymous');

function rowSecurityFor({ rowSecurity }: Permissions, role: string): Predicate | 'bypass' {
  const own = rowSecurity?.exceptions
    .filter((exception) => includesRole([exception.role], role))
    .map(({ condition }) => condition);
  return own?.includes('bypass') ? 'bypass' : (own?.[0] ?? rowSecurity?.defaultRule ?? ALWAYS);
}

/** The roles that may write the field, except those that the file trusts with every record. */
function writersOf(field: Field, operation: Write): string[] {
  const { permissions } = field.object;
  if (!permissions || field.system || field.expression) return [];
  const listed = permissions.fields.get(field)?.update ?? ['*', 'anonymous'];
  const roles = permissions.roles[operation].flatMap((role) =>
    role === '*' && !listed.includes('*') ? listed : [role],
  );
  const isTrusted = (role: string): boolean =>
    role === 'admin' ||
    includesRole(permissions.roles.modify_all, role) ||
    rowSecurityFor(permissions, role) === 'bypass';
  return roles.filter((role) => includesRole(listed, role) && !isTrusted(role));
}

const writeRulesFor = ({ writeRules }: Permissions, role: string, operation: Write): Predicate[] =>
  writeRules
    .filter(({ operations, roles }) => operations.includes(operation) && (!roles || includesRole(roles, role)))
    .map(({ condition }) => condition);

/** The conditions that a record must meet after a role's write. */
function checksOn(permissions: Permissions, role: string, operation: Write): Predicate[] {
  const security = rowSecurityFor(permissions, role);
  return [security === 'bypass' ? ALWAYS : security, ...writeRulesFor(permissions, role, operation)];
}

/** The parts of a condition that say whose a record is: those about the caller. */
function partsAboutCaller(condition: Predicate): Predicate[] {
  if (condition.kind === 'and' || condition.kind === 'or') return condition.parts.flatMap(partsAboutCaller);
  return claimsIn(condition).length > 0 ? [condition] : [];
}

/** A record rule picks the records that a caller may change, and says nothing of what they may become. */
function warnOfUncheckedRule(rule: RecordRule, { object, permissions, problems }: WarningContext): void {
  if (!rule.grants.update) return;
  for (const part of partsAboutCaller(rule.condition)) {
    const { fields, branches } = readTree(object, [part]);
    // A record made for a colleague harms nobody. One made in another tenant or team does.
    const isPersonal = branches.size === 0 && claimsIn(part).every(({ name }) => /^\$current_user(\.id)?$/.test(name));
    for (const field of fields) {
      const isOpen = (operation: Write, role: string): boolean => {
        const isEnforced = shapeText(rowSecurityFor(permissions, role)) === shapeText(rule.condition);
        return !isEnforced && !readTree(object, writeRulesFor(permissions, role, operation)).fields.has(field);
      };
      const [mover, creator] = (['update', 'create'] as const).map((operation) =>
        writersOf(field, operation).find((role) => isOpen(operation, role)),
      );
      const risks = [
        ...(mover === undefined ? [] : [`"${mover}" may change it, and so move a record out of the rule`]),
        ...(creator === undefined || isPersonal ? [] : [`"${creator}" may create a record with any value of it`]),
      ];
      if (risks.length === 0) continue;
      problems.warning(
        rule,
        `The record rule "${rule.name}" depends on "${field.ref}", but the role ${risks.join(', and the role ')}.`,
        `Add the condition under "write_rules" for create and update, or keep those roles from writing "${field.name}" at all with "field_permissions".`,
      );
    }
  }
}

/** A key that is equal for identical conditions. */
function shapeText(condition: Predicate | 'bypass'): string {
  const { key, literals } = shapeOf(condition);
  return key + JSON.stringify(literals);
}

/** What the file's conditions about the caller read. */
function readsAboutCaller(object: ObjectModel, permissions: Permissions): ReadTree {
  const { rowSecurity, recordRules, sharingRules, writeRules } = permissions;
  const rules = [...(rowSecurity?.exceptions ?? []), ...recordRules, ...sharingRules, ...writeRules];
  const conditions = [rowSecurity?.defaultRule ?? ALWAYS, ...rules.map(({ condition }) => condition)];
  const parts = conditions.flatMap((condition) => (condition === 'bypass' ? [] : partsAboutCaller(condition)));
  return readTree(object, parts);
}

/** A condition trusts other records, such as memberships, so their writes must be checked too. One warning for each. */
function warnOfOpenGrants(reported: Set<ObjectModel>, { object, permissions, problems }: WarningContext): void {
  for (const { tree, path } of flattenTree(readsAboutCaller(object, permissions))) {
    const via = path.at(-1);
    const granting = tree.object.permissions;
    if (!via || !granting || reported.has(tree.object)) continue;
    const operations: readonly Write[] = via.inverse ? ['create', 'update'] : ['update'];
    const [open] = operations.flatMap((operation) =>
      [...tree.fields].flatMap((field) => {
        // Reassigning a membership takes over all its fields, even those that the caller cannot write.
        const atStake = operation === 'create' ? [field] : [...tree.fields];
        const isOpenTo = (role: string) => !atStake.every((one) => isGuarded(granting, role, operation, one, via));
        const role = writersOf(field, operation).find(isOpenTo);
        return role === undefined ? [] : { field, operation, role };
      }),
    );
    if (!open) continue;
    reported.add(tree.object);
    const { field, operation, role } = open;
    const act =
      operation === 'create'
        ? `create "${tree.object.name}" records with any "${field.name}"`
        : `change "${field.ref}"`;
    problems.warning(
      granting,
      `The role "${role}" may ${act}, and so grant itself access: the permissions of "${object.name}" depend on that field.`,
      'Add a rule under "write_rules" that says which callers may create, update and delete these records.',
    );
  }
}

/** Whether some condition on the write looks at the field. A parent's field is safe once the parent is restricted. */
function isGuarded(permissions: Permissions, role: string, operation: Write, field: Field, via: Relation): boolean {
  const granted = operation === 'update' ? permissions.recordRules.filter(({ grants }) => grants.update) : [];
  const checks = [...checksOn(permissions, role, operation), ...granted.map(({ condition }) => condition)];
  if (!via.inverse) return !checks.every(isAlways) || permissions.recordRules.length > 0;
  if (operation === 'update' && permissions.recordRules.length > 0 && granted.length === 0) return true;
  // The link decides what is granted, so a check must read it on the written record itself.
  if (field === via.lookup) return readTree(field.object, checks).fields.has(field);
  return checks.flatMap(inputsOf).includes(field);
}

/** An object whose records are reached through their members, or by a claim that holds their id. */
function isTenant(object: ObjectModel, permissions: Permissions): boolean {
  const { branches, fields } = readsAboutCaller(object, permissions);
  const holdsPassword = [...object.fields.values()].some(({ type }) => type === 'password');
  return [...branches.keys()].some(({ inverse }) => inverse) || (fields.has(object.id) && !holdsPassword);
}

/** A child does not inherit the record-level permissions of its parent, or of its tenant. */
function warnOfOpenChild({ object, permissions, problems }: WarningContext): void {
  if (restrictsRecords(object)) return;
  for (const { type, relation, required, name } of object.fields.values()) {
    const parent = relation?.target;
    const limits = parent && restrictsRecords(parent) ? parent.permissions : undefined;
    if (!parent || !limits || !(type === 'master_detail' || (required && isTenant(parent, limits)))) continue;
    const isLimited = (role: string): boolean => {
      const security = rowSecurityFor(limits, role);
      const seesAll =
        limits.recordRules.length === 0 || includesRole([...limits.roles.view_all, ...limits.roles.modify_all], role);
      return !seesAll || (security !== 'bypass' && !isAlways(security));
    };
    const role = permissions.roles.read.find((one) => one !== 'admin' && isLimited(one));
    if (role === undefined) continue;
    problems.warning(
      permissions,
      `The role "${role}" may read every "${object.name}" record, also those whose "${name}" it cannot read.`,
      `Repeat the condition of "${parent.name}" under "row_level_security", with "${name}." before its fields.`,
    );
  }
}
