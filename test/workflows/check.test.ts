import { expect, test } from 'vitest';
import { loadApp } from '../../src/metadata/load.js';
import { writeFiles } from '../support/app.js';

const ORDER = `
fields:
  status: { type: select, options: [open, done] }
  amount: { type: number }
  manager_id: { type: text }
  twice: { type: formula, expression: amount * 2, data_type: number }
  size: { type: summary, summary_object: line, summary_type: count }
actions: { unwritten: { type: record } }`;

async function load(workflow: string) {
  const dir = writeFiles({
    'order.object.yml': ORDER,
    'line.object.yml': 'fields: { order: { type: master_detail, reference_to: order } }',
    'order_flow.workflow.yml': workflow,
  });
  const { problems, catalog } = await loadApp([dir]);
  return {
    problems: problems.filter(({ file }) => file.endsWith('.workflow.yml')),
    workflow: catalog.workflows.get('order_flow'),
  };
}

const SET = 'type: update, updates: { amount: 1 }';
const ASK = 'type: approval, assignee: role:boss';
const steps = (...list: string[]) =>
  `steps:\n${list.map((step, index) => `  - { name: s${index + 1}, ${step} }`).join('\n')}`;
const root = (keys: string) => `${keys}\n${steps(SET)}`;
const scheduled = (schedule: string) => `schedule: { ${schedule} }\n${steps('type: create')}`;

test.each([
  [steps(`${SET}, next_step: s3`), 'There is no step "s3".'],
  [steps(`${ASK}, actions: { approve: { next_step: nowhere } }`), 'There is no step "nowhere".'],
  [steps(`${ASK}, actions: { approve: { next_stpe: s1 } }`), 'Unknown key "next_stpe".'],
  [steps('type: update, updates: { amuont: 1 }'), 'has no field "amuont"'],
  [steps('type: update, updates: { status: gone }'), 'This value must be one of'],
  [steps('type: update, updates: { twice: 1 }'), 'cannot be written'],
  [steps('type: update, updates: { amount: $record.cost }'), '"cost"'],
  [steps('type: update, updates: { amount: $step.s9.amount }'), 'There is no step "s9".'],
  [steps('type: update, updates: { amount: $nwo }'), 'is not a dynamic value'],
  [steps('type: update, updates: { manager_id: $env.OBJECTGATE_WEBHOOK_KEY }'), 'Only a webhook'],
  [steps('type: create, object: lien'), 'There is no object "lien".'],
  [steps('type: action, action: ship'), 'has no action "ship"'],
  [steps('type: action, action: unwritten'), 'has no action "unwritten"'],
  [steps('type: aproval'), 'is not a type of step'],
  [steps('type: script, script: process.exit()'), 'is not a type of step'],
  [steps('type: approval'), '"assignee" is missing'],
  [steps('type: approval, assignee: { type: field, field: boss }'), '"boss"'],
  [steps(`${ASK}, due_in: 3`), 'is not a duration'],
  [steps('type: notification, to: everyone'), 'names nobody'],
  [steps('type: notification, to: role:boss, channels: [sms]'), 'must be one of in_app, email'],
  [steps('type: wait'), 'Say what to wait for.'],
  [steps('type: wait, until: later'), '"until" must be a date'],
  [steps('type: webhook, url: "https://hooks.example.com/a"'), 'is not in "webhooks.allowed_hosts"'],
  [steps('type: webhook, url: $record.manager_id, body: $env.OBJECTGATE_JWT_SECRET'), 'may read only'],
  [steps('type: sub_workflow, workflow: other'), 'There is no workflow "other".'],
  [steps('type: sub_workflow, workflow: order_flow'), 'start each other without end'],
  [steps('type: update_variable, variable: n, value: 1'), 'There is no variable "n".'],
  [steps(SET, `${SET}, next_step: s1`), 'a loop with no wait or approval in it: s1, s2, s1'],
  [steps(`${SET}, on_error: { next_step: s2 }, next_step: end`, `${SET}, next_step: s1`), 'a loop with no wait'],
  [steps('type: parallel, steps: [s2]', `${ASK}, next_step: s4`, SET, SET), 'cannot choose what follows'],
  [steps(SET, SET).replace('s2', 's1'), 'Two steps are named "s1".'],
  ['steps: []', '"steps" is empty.'],
  [root('trigger: { event: update, conditons: [] }'), 'Unknown key "conditons".'],
  [root('trigger: { event: update, conditions: [{ field: cost, value: 1 }] }'), '"cost"'],
  [root('trigger: { event: field_change, fields: [cost] }'), 'has no field "cost"'],
  [root('trigger: { event: create, can_trigger: [boss] }'), 'does not go with this trigger'],
  [root('trigger: { event: webhook }'), '"event" must be one of'],
  [root('trigger: { event: delete, conditions: size > 1 }'), 'a deleted one no longer has'],
  [root('deadlines: [{ step: s1, duration: 1 day }]'), 'There is no approval "s1".'],
  [root('schedule: { cron: "0 9 * * *" }'), 'This needs a record'],
  [scheduled('cron: "61 * * * *"'), 'is not a cron line'],
  [scheduled('cron: "* *"'), 'is not a cron line'],
  [scheduled('cron: "0 0 31 2 *"'), 'is not a cron line'],
  [scheduled('cron: "0 9 * * *", timezone: Mars/Olympus'), 'is not a time zone'],
  [scheduled('interval: 7 minutes'), 'must divide'],
])('refuses %j', async (workflow, message) => {
  const errors = (await load(workflow)).problems.filter(({ severity }) => severity === 'error');
  expect(errors.map((error) => error.message)).toEqual([expect.stringContaining(message)]);
});

test('says where a fault is and what was meant, and warns of what has no effect', async () => {
  const { problems } = await load(
    `analytics: {}\nlable: Flow\n${steps(`${SET}, next_step: end`, 'type: notify, to: role:boss, template: hello')}`,
  );
  expect(problems).toMatchObject([
    { severity: 'warning', line: 1, message: '"analytics" is not supported, and has no effect.' },
    { severity: 'warning', line: 2, hint: 'Did you mean "label"?' },
    { severity: 'warning', line: 5, message: 'No step leads to "s2", so it never runs.' },
    { severity: 'warning', line: 5, column: 46, message: expect.stringContaining('no named templates') },
  ]);
});

test('takes the object from the name, and allows a loop through an approval', async () => {
  const { problems, workflow } = await load(
    `trigger: { event: create }\n${steps('type: approval, assignee: { type: field, field: manager_id }', `${SET}, next_step: s1`)}`,
  );
  expect([problems, workflow?.object]).toEqual([[], 'order']);
});

test('reads both spellings as the same workflow', async () => {
  const one = await load(`
trigger: { event: update, field_changes: [amount] }
${steps(
  `${ASK}, require_comments: true, actions: { approve: { update_fields: { amount: 1 } } }`,
  'type: conditional, branches: [{ condition: amount > 1, next_step: s3 }, { default: true, next_step: s4 }]',
  'type: update_record, data: { status: done }',
  'type: create, object: line, data: { order: $record.id }',
  'type: action, action: send_email, params: { recipients: [role:boss], message: Hi }',
)}`);
  const other = await load(`
trigger: { event: field_change, fields: [amount] }
${steps(
  'type: approval, assignee: { type: role, role: boss }, actions: { approve: { comment_required: true, updates: { amount: 1 } } }',
  'type: condition, conditional: { condition: amount > 1, then_steps: [s3] }',
  'type: field_update, field_updates: [{ field: status, value: done }]',
  'type: create_record, create_record: { object: line, field_mappings: { order: id } }',
  'type: notification, notification: { type: email, to: [{ type: role, value: boss }], body: Hi }',
)}`);
  const withoutBranchDefault = ({ workflow }: typeof one) => ({
    ...workflow,
    steps: workflow?.steps.map((step) => (step.name === 's2' ? step.work : step)),
  });
  expect([...one.problems, ...other.problems]).toEqual([]);
  expect(withoutBranchDefault(other)).toEqual(withoutBranchDefault(one));
});
