rules:
  - name: one_customer_per_email
    type: unique
    field: email
    case_sensitive: false
