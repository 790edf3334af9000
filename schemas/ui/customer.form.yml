object: customer
type: edit
defaults:
  owner: $current_user.id
tabs:
  - label: Business
    sections:
      - fields: [name, segment, owner, credit_limit]
      - { columns: 1, fields: [notes] }
  - label: Contact
    fields: [email, phone, website]
  - label: Delivery
    fields: [city, delivery_time, location]
