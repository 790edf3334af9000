import { isData } from '../../common/values.js';
import { ALWAYS } from '../../model/expression.js';
import { findField } from '../../model/names.js';
import type { Field } from '../../model/object.js';
import {
  type ActionPermission,
  type AuditEvent,
  type AuditSettings,
  CHANGE_EVENTS,
  MASK_TOKEN,
  type Mask,
  type Permissions,
  type ViewPermission,
} from '../../model/permissions.js';
import { type ConditionContext, conditionAt } from '../conditions/read-condition.js';
import { noField, suggest } from '../problems.js';
import type { YamlNode } from '../yaml/node.js';
import { checkShape } from '../yaml/shape.js';
import { type PermissionContext, readRecordRules, readRowSecurity, readSharing, readWriteRules } from './records.js';
import { type PermissionFile, permissionFileShape } from './shapes.js';

/** Anything that is not understood is an error, since leaving it out could show what it was meant to hide. */
export function readPermissions(root: YamlNode, outer: ConditionContext): Permissions | undefined {
  const file = checkShape(root, permissionFileShape, outer.problems, { unknownKeys: 'error' });
  if (!file) return undefined;
  const context = { ...outer, file, root };
  return {
    source: root.source,
    roles: file.object_permissions,
    fields: byField(file.field_permissions, root.at('field_permissions'), context, (entry, field, node) => {
      if (entry.read) refuseHidingId(field, node, context);
      return entry;
    }),
    masks: readMasks(context),
    recordRules: readRecordRules(context),
    rowSecurity: readRowSecurity(context),
    writeRules: readWriteRules(context),
    ...readSharing(context),
    actions: readActions(context),
    views: readViews(context),
    audit: readAudit(file),
  };
}

function byField<T, R>(
  entries: Record<string, T>,
  section: YamlNode,
  { object, problems }: PermissionContext,
  read: (entry: T, field: Field, node: YamlNode) => R,
): Map<Field, R> {
  const results = new Map<Field, R>();
  for (const [name, entry] of Object.entries(entries)) {
    const field = findField(object, name);
    const node = section.at(name);
    if (!field) problems.error(node, ...noField(object, name));
    else if (results.has(field)) problems.error(node, `"${name}" is the field "${field.name}", which is listed twice.`);
    else results.set(field, read(entry, field, node));
  }
  return results;
}

function refuseHidingId(field: Field, node: YamlNode, { object, problems }: PermissionContext): void {
  if (field === object.id) problems.error(node, 'The id cannot be hidden or masked.', 'Use a record rule.');
}

function readMasks(context: PermissionContext): Map<Field, Mask> {
  const { file, root } = context;
  return byField(file.field_masking, root.at('field_masking'), context, (mask, field, node) => {
    refuseHidingId(field, node, context);
    const [unknown] = /\{\w*\}/.exec(mask.mask_format.replace(MASK_TOKEN, '')) ?? [];
    if (unknown) {
      const hint = 'Use {first}, {first2}, {last4} or {domain}.';
      context.problems.error(node.at('mask_format'), `${unknown} is not a token of a mask.`, hint);
    }
    return { format: mask.mask_format, visibleTo: mask.visible_to };
  });
}

const RATE_WINDOWS = [
  ['requests_per_minute', 60],
  ['requests_per_hour', 3600],
  ['requests_per_day', 86_400],
] as const;

function readActions(context: PermissionContext): Map<string, ActionPermission> {
  const { file, root, object, problems } = context;
  // An action without a handler is declared all the same.
  const declared = isData(object.definition.actions) ? Object.keys(object.definition.actions) : [];
  const actions = new Map<string, ActionPermission>();
  for (const [name, raw] of Object.entries(file.action_permissions)) {
    const node = root.at('action_permissions', name);
    if (!declared.includes(name) && !object.actions.has(name)) {
      problems.error(node, `Object "${object.name}" has no action "${name}".`, suggest(name, declared));
    }
    const conditions = raw.conditions?.length ? node.at('conditions') : undefined;
    if (conditions && object.actions.get(name)?.type === 'global') {
      problems.error(conditions, `"${name}" is a global action, so it has no record to test conditions on.`);
    }
    actions.set(name, {
      execute: raw.execute,
      condition: conditions ? conditionAt(conditions, context) : ALWAYS,
      rateLimits: RATE_WINDOWS.flatMap(([key, seconds]) => {
        const requests = raw.rate_limit[key];
        return requests ? [{ requests, seconds }] : [];
      }),
    });
  }
  return actions;
}

function readViews(context: PermissionContext): Map<string, ViewPermission> {
  const { file, root } = context;
  return new Map(
    Object.entries(file.view_permissions).map(([name, { access, field_restrictions }]) => {
      const section = root.at('view_permissions', name, 'field_restrictions');
      return [name, { access, visibleTo: byField(field_restrictions, section, context, (field) => field.visible_to) }];
    }),
  );
}

/** Reading is logged only on request, since it turns each read into a write. */
const DEFAULT_EVENTS: readonly AuditEvent[] = ['access_denied', 'permission_grant', 'permission_revoke'];

function readAudit({ audit }: PermissionFile): AuditSettings | undefined {
  if (!audit?.enabled) return undefined;
  const listed = audit.events ?? DEFAULT_EVENTS;
  const changes = CHANGE_EVENTS.some((event) => listed.includes(event)) ? [] : CHANGE_EVENTS;
  return {
    events: new Set([...changes, ...listed, ...audit.alerts.map(({ event }) => event)]),
    retentionDays: audit.retention_days,
    alerts: audit.alerts.map(({ window_minutes, ...alert }) => ({ ...alert, windowMinutes: window_minutes })),
  };
}
