fields:
  email: { type: email, unique: true }
  password: { type: password }
  roles: { type: select, multiple: true, options: [admin, staff] }
  number: { type: auto_number, auto_number_format: 'P-{000}' }
  photo: { type: file }
  state: { type: text }
  boss: { type: lookup, reference_to: person }
  friends: { type: lookup, reference_to: person, multiple: true }
