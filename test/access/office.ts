/** An app that uses every part of a permission file. */
export const office = {
  'vault.object.yml':
    'fields: { code: { type: text }, deal: { type: lookup, reference_to: deal, related_name: vaults } }',
  'firm.object.yml': `
fields:
  name: { type: text }
  region: { type: text }
  rating: { type: number }
  vault: { type: lookup, reference_to: vault }
  all_costs: { type: summary, summary_object: deal, summary_type: sum, summary_field: cost, summary_link: firm }`,
  'firm.permission.yml': `
object_permissions: { read: [anonymous, '*'], create: [staff], update: [staff] }
row_level_security:
  default_rule: { field: region, value: $current_user.region }
  exceptions:
    - { role: anonymous, condition: { field: region, value: open } }
    - { role: roaming, condition: { field: region, operator: '!=', value: closed } }
    - { role: admin, bypass: true }`,
  'deal.object.yml': `
fields:
  title: { type: text }
  owner: { type: text }
  stage: { type: select, options: [open, won, sealed] }
  price: { type: number }
  cost: { type: number, required: true, default: 0 }
  memo: { type: text }
  card: { type: text }
  squad: { type: text }
  firm: { type: lookup, reference_to: firm, related_name: deals }
  partners: { type: lookup, reference_to: firm, multiple: true, related_name: partnered }
  source: { type: lookup, reference_to: firm, related_name: sourced }
  profit: { type: formula, expression: price - cost }
  costly: { type: formula, expression: cost > 50, data_type: boolean }
  rated: { type: formula, expression: price * firm.rating }
  huge: { type: formula, expression: 'Math.pow(price, price) + Number(title) + Math.sqrt(price) + Math.exp(price)' }
  vault_count: { type: summary, summary_object: vault, summary_type: count }`,
  'deal.permission.yml': `
object_permissions:
  read: [admin, staff, auditor, finance]
  create: [admin, staff, dropbox]
  update: [admin, staff, auditor]
  delete: [admin, staff]
  view_all: [auditor]
field_permissions:
  cost: { read: [admin, finance], update: [admin] }
  memo: { read: [admin] }
  source: { read: [admin] }
  costly: { read: ['*'] }
field_masking:
  card: { mask_format: '****{last2}', visible_to: [admin] }
record_rules:
  - { priority: 20, condition: { field: stage, value: sealed }, permissions: { read: false } }
  - { priority: 10, condition: { field: owner, value: $current_user.id }, permissions: { read: true, update: true, delete: true } }
  - { priority: 10, condition: { field: stage, value: won }, permissions: { read: true } }
  - { priority: 5, condition: { field: title, value: blind }, permissions: { update: true } }
sharing_rules:
  - { type: manual, permissions: { read: true, update: true } }
  - { type: team, team_field: squad, permissions: { read: true } }
  - type: criteria
    condition: { field: price, operator: '>=', value: 1000 }
    shared_with: { roles: [finance], users: [boss], groups: [board] }
    permissions: { read: true }
  - { type: criteria, enabled: false, condition: 'true', shared_with: { roles: [staff] }, permissions: { read: true } }`,
};

export const staff = (userId: string, claims = {}) => ({ userId, roles: ['staff'], region: 'east', ...claims });
