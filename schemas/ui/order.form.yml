object: order
type: edit
sections:
  - label: Order
    fields:
      - customer
      - ordered_on: { default: $today }
      - status
      - owner: { default: $current_user.id }
      - shipped_at:
          visible_when: { field: status, operator: '=', value: shipped }
  - label: Notes and Files
    columns: 1
    collapsible: true
    fields:
      - notes: { placeholder: Anything the packers should know }
      - attachments
