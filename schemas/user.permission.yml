# Colleagues see each other. Only admin changes a user, since the roles decide what a sign-in may do.
object_permissions:
  read: ['*']
field_masking:
  email: { mask_format: '{first}***@{domain}', visible_to: [admin, manager] }
audit:
  enabled: true
