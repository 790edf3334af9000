description: Orders that still need someone's attention.
extends: all_orders
filters:
  - { field: status, operator: in, value: [draft, submitted, approved] }
columns: [number, customer, customer.city, status, due_on, total]
sort: due_on
