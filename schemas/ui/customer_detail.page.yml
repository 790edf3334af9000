label: Customer
type: detail
object: customer
sections:
  - type: fields
    label: About
    width: 8
    fields: [name, segment, tier, owner, email, phone, city, credit_limit]
  - width: 4
    components:
      - type: metric
        label: Shipped
        width: 12
        format: currency
        source:
          object: order
          filters: { customer: '{{id}}', status: shipped }
          function: sum
          field: total
      - type: metric
        label: Orders
        width: 12
        source: { object: order, filters: { customer: '{{id}}' } }
tabs:
  - { label: Orders, type: related_list, relationship: orders, columns: [number, status, ordered_on, total], sort: '!ordered_on' }
  - { label: Projects, type: related_list, relationship: projects, columns: [name, status, end_date, progress] }
