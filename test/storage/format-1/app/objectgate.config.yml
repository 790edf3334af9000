sign_in: { object: person, login_field: email, password_field: password, roles_field: roles }
