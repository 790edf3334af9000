import { z } from 'zod';
import { AUDIT_EVENTS } from '../../model/permissions.js';
import { conditionShape } from '../conditions/read-condition.js';
import { mapOf, message } from '../yaml/key-shapes.js';

const names = z.array(z.string().min(1));
const roles = names.describe('Roles. "*" is any signed-in caller, and "anonymous" a caller without a token.');
const described = { name: z.string().optional(), description: z.string().optional() };
const count = z.int().min(1).max(1_000_000_000);

const grants = z
  .strictObject({ read: z.boolean().optional(), update: z.boolean().optional(), delete: z.boolean().optional() })
  .describe('What is granted. An operation that is left out is not.');

const recordRule = z.strictObject({
  ...described,
  priority: z.number().default(0).describe('Of the rules that match a record, the highest decides.'),
  condition: conditionShape,
  permissions: grants,
});

const writeRule = z.strictObject({
  ...described,
  operations: z
    .array(z.enum(['create', 'update', 'delete']))
    .min(1)
    .describe('An update must pass before and after.'),
  roles: roles.min(1).optional().describe('The callers that it applies to. By default, all.'),
  condition: conditionShape,
  message: message('What a refusal says: text, or a map from language to text. {{field}} inserts a value.'),
});

const sharedWith = z.strictObject({
  type: z.enum(['role', 'user', 'team', 'group']).optional(),
  roles: roles.optional(),
  users: names.optional().describe('User ids.'),
  teams: names.optional().describe('Matched against the claims "teams" and "team_id".'),
  groups: names.optional().describe('Matched against the claim "groups".'),
});

const sharingRule = z.strictObject({
  ...described,
  type: z.enum(['manual', 'criteria', 'team']),
  enabled: z.boolean().default(true),
  permissions: grants,
  condition: conditionShape.optional(),
  shared_with: sharedWith.optional().describe('For a criteria rule: who gains access.'),
  team_field: z.string().optional().describe('For a team rule: a list of user ids, or the id of one team.'),
});

const exception = z.strictObject({
  role: z.string().min(1),
  description: z.string().optional(),
  bypass: z.boolean().optional(),
  condition: conditionShape.optional(),
});

const rowSecurity = z.strictObject({
  enabled: z.boolean().default(true),
  default_rule: conditionShape.optional(),
  exceptions: z.array(exception).default([]),
});

const actionPermission = z.strictObject({
  execute: roles.default(['admin']),
  conditions: z.array(conditionShape).optional().describe('The record must pass them all.'),
  rate_limit: z
    .strictObject({
      requests_per_minute: count.optional(),
      requests_per_hour: count.optional(),
      requests_per_day: count.optional(),
    })
    .default({})
    .describe('Counted for each caller.'),
});

const viewPermission = z.strictObject({
  access: roles.default(['admin']),
  field_restrictions: mapOf(z.strictObject({ visible_to: roles })).default({}),
});

const mask = z.strictObject({
  mask_format: z.string().describe('Text with the tokens {first}, {firstN}, {last}, {lastN} and {domain}.'),
  visible_to: roles.default([]),
});

const alert = z.strictObject({
  event: z.enum(AUDIT_EVENTS),
  threshold: count,
  window_minutes: count,
  notify: roles.default([]),
});

const audit = z.strictObject({
  enabled: z.boolean().default(true),
  events: z.array(z.enum(AUDIT_EVENTS)).optional().describe('All changes are logged unless this names some of them.'),
  retention_days: count.max(36_500).optional().describe('Without it, entries are kept for good.'),
  alerts: z.array(alert).default([]),
});

const operation = roles.default(['admin']);

export const permissionFileShape = z.strictObject({
  ...described,
  $schema: z.string().optional(),
  label: z.string().optional(),
  ai_context: z.unknown().optional(),
  object: z.string().optional().describe('By default, the name of the file.'),
  roles: names.optional().describe('A note for readers. It grants nothing.'),
  object_permissions: z
    .strictObject({
      create: operation,
      read: operation,
      update: operation,
      delete: operation,
      view_all: operation.describe('Roles that read records whatever the record rules say.'),
      modify_all: operation.describe('Roles that read and change records whatever the record rules say.'),
    })
    .prefault({})
    .describe('An operation that is left out is for admin.'),
  field_permissions: mapOf(z.strictObject({ read: roles.optional(), update: roles.optional() }))
    .default({})
    .describe('A list that is left out inherits from the object. An empty one means nobody.'),
  record_rules: z.array(recordRule).default([]),
  row_level_security: rowSecurity.optional().describe('The outer fence, which only a bypass lifts.'),
  write_rules: z.array(writeRule).default([]).describe('Conditions that a write must meet, or it is FORBIDDEN.'),
  sharing_rules: z.array(sharingRule).default([]),
  action_permissions: mapOf(actionPermission).default({}),
  view_permissions: mapOf(viewPermission).default({}),
  field_masking: mapOf(mask).default({}),
  audit: audit.optional(),
});

export type PermissionFile = z.output<typeof permissionFileShape>;
