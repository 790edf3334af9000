# The catalogue is public. `margin` is computed from `cost`, so it is hidden along with it.
object_permissions:
  read: [anonymous, '*']
  create: [admin, manager]
  update: [admin, manager]
field_permissions:
  cost: { read: [admin, manager] }
action_permissions:
  reprice:
    execute: [admin, manager]
    rate_limit: { requests_per_hour: 10 }
