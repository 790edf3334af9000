/** A workflow that starts when a claim of its own name is created. */
const onClaim = (name: string, rest: string) => ({
  [`${name}.workflow.yml`]: `
object: claim
trigger: { event: create, conditions: { field: kind, value: ${name} } }
${rest}`,
});

export const officeFiles = (host: string) => ({
  'objectgate.config.yml': `
webhooks: { allowed_hosts: ['${host}'] }
mail: { from: office@example.com }`,
  'user.object.yml': `
fields:
  email: { type: email }
  roles: { type: select, multiple: true, options: [finance, legal, guard] }
  boss: { type: lookup, reference_to: user }`,
  'user.data.yml': `
- { id: bo, email: bo@example.com }
- { id: al, email: al@example.com, boss: bo }
- { id: fay, email: fay@example.com, roles: [finance] }
- { id: gus, email: gus@example.com, roles: [guard] }`,
  'claim.object.yml': `
fields:
  kind: { type: text }
  title: { type: text }
  code: { type: text }
  status: { type: text, default: open }
  amount: { type: number, max: 9000 }
  owner: { type: lookup, reference_to: user }
  remark: { type: text }
  due_on: { type: date }
  paid_at: { type: datetime }
actions:
  double: { type: record, params: { times: { type: number, required: true } } }`,
  'claim.action.js': `export const double = { async handler({ id, input, api }) {
    const { amount } = await api.findOne('claim', id);
    return { amount: (await api.update('claim', id, { amount: amount * input.times })).amount };
  } };`,
  'claim.hook.js': `export default { afterCreate({ data }) { if (data.title === 'refused') throw new Error('No.'); } };`,
  'claim.permission.yml': `
object_permissions: { read: [admin, staff], create: [admin, staff], update: [admin, staff] }
row_level_security:
  default_rule: { field: created_by, value: $current_user.id }
  exceptions: [{ role: admin, bypass: true }]
audit: { enabled: true, events: [access_denied], alerts: [{ event: access_denied, threshold: 2, window_minutes: 5, notify: [guard] }] }`,
  'note.object.yml': 'fields: { text: { type: text }, about: { type: text } }',
  'plain.object.yml': 'fields: { text: { type: text } }',
  'expense.workflow.yml': `
label: Expense
object: claim
trigger:
  event: create_or_update
  conditions: [{ field: kind, value: expense }, { field: status, value: open }]
cancel_when: { field: status, value: withdrawn }
steps:
  - name: boss_review
    type: approval
    assignee: { type: field, field: owner.boss }
    actions:
      approve: { label: Agree, next_step: finance, next_step_condition: amount > 100, next_step_else: end }
      reject: { comment_required: true, comment_field: remark }
      trim: { condition: amount > 500, required_input: [amount], update_fields: { amount: $input.amount }, next_step: boss_review }
  - name: finance
    type: approval
    assignee: { type: role, role: finance }
on_success: { updates: { status: paid, paid_at: $now, due_on: $today + 2 days, code: $current_user } }
notifications:
  - { event: workflow_approved, recipients: [owner], channels: [in_app, email], subject: 'Paid: {{title}}' }`,
  ...onClaim(
    'chain',
    `
variables: { rounds: 0 }
steps:
  - { name: copy, type: field_update, field_updates: [{ field: code, value: 007 }, { field: remark, expression: "title + '!'" }] }
  - { name: grow, type: action, action: double, params: { times: 2 } }
  - { name: count, type: update_variable, variable: rounds, operation: increment }
  - { name: size, type: condition, conditional: { condition: { field: $step.grow.amount, operator: '>', value: 100 }, then_steps: [big, flag], else_steps: [small] } }
  - { name: big, type: create_record, create_record: { object: note, values: { text: 'Big {{amount}} of {{owner.email}}' }, field_mappings: { about: id } } }
  - { name: flag, type: update, update_fields: { status: big } }
  - { name: small, type: update_record, data: { status: small } }
  - { name: never, type: update, condition: { field: code, operator: '!=', value: 007 }, updates: { status: wrong } }
  - { name: last, type: automated, actions: [{ type: update_fields, fields: { title: 'Round {{variables.rounds}}' } }] }`,
  ),
  ...onClaim(
    'fragile',
    `
steps:
  - type: automated
    name: both
    actions:
      - { type: create_record, object: note, data: { about: $record.id } }
      - { type: update_fields, fields: { due_on: $record.title } }`,
  ),
  ...onClaim(
    'careful',
    `
steps:
  - { name: try, type: update, updates: { due_on: $record.title }, next_step: end, on_error: { retry: 1, retry_delay: 0 seconds, next_step: rescue } }
  - { name: rescue, type: update, updates: { remark: $previous_step.error } }`,
  ),
  ...onClaim(
    'together',
    `
steps:
  - name: both
    type: parallel
    steps:
      - { name: money, type: approval, assignee: role:finance }
      - { name: law, type: approval, assignee: role:legal }
  - { name: done, type: update, updates: { status: agreed } }`,
  ),
  ...onClaim(
    'race',
    `
steps:
  - { name: either, type: parallel, wait_for: any, parallel_steps: [money, law] }
  - { name: money, type: approval, assignee: role:finance }
  - { name: law, type: approval, assignee: role:legal }`,
  ),
  ...onClaim(
    'outer',
    `
steps:
  - { name: delegate, type: sub_workflow, workflow: by_hand, inputs: { reason: $record.title } }
  - { name: done, type: update, updates: { status: $previous_step.status } }`,
  ),
  'by_hand.workflow.yml': `
object: claim
trigger: { type: manual, can_trigger: [staff], button_label: Ask, conditions: amount > 0 }
steps: [{ name: ask, type: approval, assignee: user:bo, actions: { approve: { updates: { remark: $input.reason } } } }]`,
  ...onClaim(
    'patient',
    `
steps:
  - { name: funded, type: wait, wait_for: amount > 0, timeout: 3 days, on_timeout: end }
  - { name: renamed, type: wait, wait: { type: field_change, field: title } }
  - { name: rest, type: wait, wait: { type: duration, duration: 1 hour } }`,
  ),
  ...onClaim('spinning', 'steps: [{ name: again, type: wait, wait_for: amount > 0, next_step: again }]'),
  ...onClaim(
    'slow',
    `
steps: [{ name: review, type: approval, assignee: user:bo, due_in: 1 day }]
escalation:
  - { after: 2 days, action: reassign, assignee: { type: role, role: legal } }
  - { after: 3 days, action: auto_approve, update_fields: { remark: by default } }`,
  ),
  ...onClaim('limited', 'timeout: 1 hour\nsteps: [{ name: review, type: approval, assignee: user:bo }]'),
  ...onClaim(
    'hook',
    `
steps:
  - name: call
    type: webhook
    webhook:
      url: http://${host}/{{code}}/{{remark}}?title={{title}}
      auth: { type: bearer, token: $env.OBJECTGATE_WEBHOOK_KEY }
      body: { amount: $record.amount }
      retry: { max_attempts: 2, delay: 0 seconds }
  - { name: store, type: update, condition: { field: $response.score, operator: '>', value: 50 }, updates: { status: $response.ticket } }`,
  ),
  ...onClaim('roaming', 'steps: [{ name: call, type: webhook, url: $record.title, on_error: { retry: 0 } }]'),
  ...onClaim(
    'letter',
    `
steps: [{ name: write, type: action, action: send_email, params: { to: [role:finance, busy@example.com], subject: '{{title}}', body: Hello } }]`,
  ),
  'repriced.workflow.yml': `
object: claim
trigger: { event: field_change, fields: [amount], conditions: { kind: repriced } }
steps: [{ name: raise, type: field_update, field_updates: [{ field: amount, expression: amount + 1 }] }]`,
  'removed.workflow.yml': `
object: claim
trigger: { event: delete, conditions: { field: kind, value: removed } }
steps: [{ name: log, type: create, object: note, data: { about: $record.id, text: '{{title}} by {{current_user.id}}' } }]`,
  'first_edit.workflow.yml': `
object: claim
trigger: { event: update, run_once: true, conditions: { kind: first_edit } }
steps: [{ name: mark, type: update, updates: { status: edited } }]`,
});
