rules:
  - name: order_flow
    type: state_machine
    field: status
    initial_states: [draft, submitted]
    transitions:
      draft: [submitted, cancelled]
      submitted: [draft, approved, rejected, cancelled]
      approved: [shipped, cancelled]
      rejected: [draft]

  - name: shipped_after_ordered
    type: cross_field
    rule: { field: shipped_at, operator: '>=', compare_to: ordered_on }
    message: An order of {{ordered_on}} cannot ship before that day.

  - name: keep_shipped_orders
    type: field
    trigger: [delete]
    rule: { field: status, operator: '!=', value: shipped }
    message: Order {{number}} has shipped, so it stays on the books.

  - name: within_credit_limit
    type: custom
    severity: warning
    fields: [status, customer]
    apply_when: { field: status, operator: '=', value: submitted }
    validator: withinCreditLimit
    message: With this order, {{customer.name}} is over their credit limit.
