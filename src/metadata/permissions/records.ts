import type { Data } from '../../common/values.js';
import { ALWAYS, allOf, NEVER, type Predicate, typeOf } from '../../model/expression.js';
import type { Grants, Permissions, RecordRule, RowSecurity, SharingRule, WriteRule } from '../../model/permissions.js';
import { type ConditionContext, conditionAt } from '../conditions/read-condition.js';
import { readMessages } from '../rules/messages.js';
import { YamlNode } from '../yaml/node.js';
import type { PermissionFile } from './shapes.js';

export interface PermissionContext extends ConditionContext {
  /** The file's checked contents, and the node that locates them. */
  readonly file: PermissionFile;
  readonly root: YamlNode;
}

type SharedWith = PermissionFile['sharing_rules'][number]['shared_with'];

const grantsOf = (raw: Partial<Grants>): Grants => ({ read: false, update: false, delete: false, ...raw });

export function readRecordRules(context: PermissionContext): RecordRule[] {
  const { file, root } = context;
  return file.record_rules.map((rule, index) => ({
    name: rule.name ?? `record_rules[${index}]`,
    source: root.at('record_rules', index).source,
    priority: rule.priority,
    condition: conditionAt(root.at('record_rules', index, 'condition'), context),
    grants: grantsOf(rule.permissions),
  }));
}

export function readWriteRules(context: PermissionContext): WriteRule[] {
  const { file, root } = context;
  return file.write_rules.map(({ name, operations, roles }, index) => {
    const node = root.at('write_rules', index);
    return {
      name: name ?? `write_rules[${index}]`,
      operations,
      roles,
      condition: conditionAt(node.at('condition'), context),
      messages: readMessages(node.get('message'), context, {}),
    };
  });
}

export function readRowSecurity(context: PermissionContext): RowSecurity | undefined {
  const { file, root } = context;
  const raw = file.row_level_security;
  if (!raw) return undefined;
  const node = root.at('row_level_security');
  const rule = node.get('default_rule');
  if (!rule && raw.enabled) context.problems.error(node, 'The key "default_rule" is missing.');
  const defaultRule = rule ? conditionAt(rule, context) : NEVER;
  const exceptions = raw.exceptions.map(({ role, bypass = false }, index) => {
    const exception = node.at('exceptions', index);
    const condition = exception.get('condition');
    if (bypass === (condition !== undefined)) {
      context.problems.error(exception, 'An exception takes either "bypass: true" or a "condition".');
    }
    return { role, condition: condition ? conditionAt(condition, context) : bypass ? ('bypass' as const) : NEVER };
  });
  return raw.enabled ? { defaultRule, exceptions } : undefined;
}

const SHARING_KEYS = {
  manual: { needs: [], refuses: ['condition', 'shared_with', 'team_field'] },
  criteria: { needs: ['condition', 'shared_with'], refuses: ['team_field'] },
  team: { needs: ['team_field'], refuses: ['shared_with'] },
} as const;

export function readSharing(context: PermissionContext): Pick<Permissions, 'sharingRules' | 'manualSharing'> {
  const { file, root } = context;
  const sharingRules: SharingRule[] = [];
  const manual: Grants[] = [];
  for (const [index, rule] of file.sharing_rules.entries()) {
    const node = root.at('sharing_rules', index);
    const { needs, refuses } = SHARING_KEYS[rule.type];
    for (const key of needs) {
      if (!node.get(key)) context.problems.error(node, `A ${rule.type} sharing rule needs "${key}".`);
    }
    for (const key of refuses) {
      if (node.get(key)) context.problems.error(node.at(key), `A ${rule.type} sharing rule takes no "${key}".`);
    }
    const grants = grantsOf(rule.permissions);
    const records = node.get('condition') ? conditionAt(node.at('condition'), context) : ALWAYS;
    const audiences = rule.type === 'team' ? teamOf(node, context) : audiencesOf(rule.shared_with, node, context);
    if (!rule.enabled) continue;
    if (rule.type === 'manual') manual.push(grants);
    const name = rule.name ?? `sharing_rules[${index}]`;
    for (const { roles, condition } of audiences) {
      sharingRules.push({ name, roles, grants, condition: allOf([condition, records]) });
    }
  }
  const any = (operation: keyof Grants): boolean => manual.some((grants) => grants[operation]);
  const manualSharing = { read: any('read'), update: any('update'), delete: any('delete') };
  return { sharingRules, manualSharing: manual.length > 0 ? manualSharing : undefined };
}

/** Each claim gets a rule of its own, since a rule grants nothing when any claim in it is missing. */
type Audience = Pick<SharingRule, 'roles' | 'condition'>;

const AUDIENCE_CLAIMS = { users: ['id'], teams: ['teams', 'team_id'], groups: ['groups'] } as const;

function signedInWhere(comparison: Data, node: YamlNode, context: PermissionContext): Audience {
  return { roles: ['*'], condition: conditionAt(YamlNode.of(comparison, node.source), context) };
}

function audiencesOf(audience: SharedWith, rule: YamlNode, context: PermissionContext): Audience[] {
  if (!audience) return [];
  const node = rule.at('shared_with');
  const audiences: Audience[] = audience.roles ? [{ roles: audience.roles, condition: ALWAYS }] : [];
  for (const key of ['users', 'teams', 'groups'] as const) {
    // A leading dollar sign would make a name a dynamic value.
    const names = audience[key]?.map((name) => name.replace(/^\$/, '$$$$'));
    if (!names) continue;
    for (const claim of AUDIENCE_CLAIMS[key]) {
      audiences.push(signedInWhere({ field: `$current_user.${claim}`, operator: 'in', value: names }, node, context));
    }
  }
  if (audience.type ? !audience[`${audience.type}s`] : audiences.length === 0) {
    context.problems.error(node, `"shared_with" lists no ${audience.type ?? 'roles, users, teams or group'}s.`);
  }
  return audiences;
}

/** A list holds the ids of the members. A single value is the id of a team that the caller's token names. */
function teamOf(rule: YamlNode, context: PermissionContext): Audience[] {
  const node = rule.get('team_field');
  if (!node?.text) return [];
  const where = (operator: string, claim: string): Audience =>
    signedInWhere({ field: node.text, operator, value: `$current_user.${claim}` }, node, context);
  const member = where('=', 'id');
  if (holdsMany(member.condition)) return [member];
  return AUDIENCE_CLAIMS.teams.map((claim) => where('in', claim));
}

function holdsMany(test: Predicate): boolean {
  if (test.kind === 'some') return test.relation.many || holdsMany(test.filter);
  return test.kind === 'compare' && typeOf(test.left).list;
}
