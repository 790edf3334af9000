# Sales people reach only their own orders, and cannot hand one to somebody else.
object_permissions:
  read: [admin, manager, sales]
  create: [admin, manager, sales]
  update: [admin, manager, sales]
  delete: [admin, manager]
row_level_security:
  default_rule: { field: owner, operator: '=', value: $current_user.id }
  exceptions:
    - { role: admin, bypass: true }
    - { role: manager, bypass: true }
audit:
  enabled: true
  retention_days: 365
action_permissions:
  ship:
    execute: [admin, manager]
    conditions:
      - { field: status, operator: '=', value: approved }
  reorder:
    execute: [admin, manager, sales]
