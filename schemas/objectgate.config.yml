sign_in:
  object: user
  login_field: email
  password_field: password
  roles_field: roles
  active_field: active
