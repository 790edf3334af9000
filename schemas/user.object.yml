name: user
label: User
pluralLabel: Users
description: Someone who works at the tea shop.
fields:
  name: { type: text, required: true, searchable: true }
  email: { type: email, required: true, unique: true }
  password: { type: password, min_length: 8 }
  roles:
    type: select
    multiple: true
    options: [admin, manager, sales]
    default: [sales]
  manager: { type: lookup, reference_to: user, related_name: reports }
  avatar: { type: avatar }
  active: { type: boolean, default: true }
