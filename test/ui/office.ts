export const BOSS = { userId: 'boss', roles: ['boss'] };
export const ANN = { userId: 'ann', roles: ['clerk'] };
export const GUEST = { userId: 'guest', roles: ['guest'] };

const deal = (id, client, owner, stage, amount, closed, won = stage === 'won') => ({
  id,
  title: `Deal ${id}`,
  client,
  owner,
  stage,
  amount,
  cost: amount / 2,
  closed,
  won,
});

/** Two clients share a name. A clerk reads only their own deals, and never `cost`. */
export const OFFICE = {
  'client.object.yml': 'fields: { name: { type: text }, region: { type: text } }',
  'client.permission.yml': 'object_permissions: { read: [boss, clerk] }',
  'client.data.yml': [
    { id: 'z', name: 'Ångström Łódź', region: 'north' },
    { id: 'b1', name: 'Twin', region: 'north' },
    { id: 'b2', name: 'Twin', region: 'south' },
  ],
  'deal.object.yml': `
fields:
  title: { type: text }
  client: { type: lookup, reference_to: client, related_name: deals }
  owner: { type: text }
  stage: { type: select, options: [open, won, lost] }
  amount: { type: currency, scale: 2 }
  cost: { type: currency, scale: 2 }
  twice: { type: formula, data_type: number, expression: amount * 2 }
  closed: { type: date }
  won: { type: boolean }`,
  'deal.permission.yml': `
object_permissions: { read: [boss, clerk], create: [boss, clerk], update: [boss] }
field_permissions: { cost: { read: [boss] } }
row_level_security:
  default_rule: { field: owner, operator: '=', value: $current_user.id }
  exceptions: [{ role: boss, bypass: true }, { role: admin, bypass: true }]
view_permissions:
  for_boss: { access: [boss] }
  discreet: { access: [boss, clerk], field_restrictions: { amount: { visible_to: [boss] } } }`,
  'for_boss.view.yml': 'object: deal',
  'discreet.view.yml': 'object: deal\ncolumns: [title, amount, twice]',
  'deal.data.yml': [
    deal('1', 'z', 'ann', 'won', 0.1, '2030-01-15'),
    deal('2', 'z', 'ann', 'won', 0.2, '2030-03-31'),
    deal('3', 'b1', 'bob', 'open', 30, '2030-04-01'),
    deal('4', 'b2', 'bob', 'won', 400, '2030-05-05'),
    { ...deal('5', null, 'ann', 'lost', 5000, null), title: '=1+1' },
  ],
};
