# A line is as accessible as its order.
object_permissions:
  read: [admin, manager, sales]
  create: [admin, manager, sales]
  update: [admin, manager, sales]
  delete: [admin, manager, sales]
row_level_security:
  default_rule: { field: order.owner, operator: '=', value: $current_user.id }
  exceptions:
    - { role: admin, bypass: true }
    - { role: manager, bypass: true }
