name: order
label: Order
pluralLabel: Orders
description: What a customer asked for on one day.
fields:
  number: { type: auto_number, auto_number_format: 'SO-{0000}' }
  customer: { type: lookup, reference_to: customer, required: true, related_name: orders }
  owner: { type: lookup, reference_to: user, related_name: orders }
  status:
    type: select
    required: true
    options: [draft, submitted, approved, rejected, shipped, cancelled]
    default: draft
  ordered_on: { type: date, required: true }
  shipped_at: { type: datetime }
  notes: { type: textarea, searchable: true }
  attachments: { type: file, multiple: true }
  total:
    type: summary
    summary_object: order_line
    summary_type: sum
    summary_field: total
  due_on:
    type: formula
    description: Hotels pay within 60 days, and everyone else within 30.
    expression: "ordered_on + (customer.segment == 'hotel' ? 60 : 30)"
    data_type: date
indexes:
  by_status_and_day:
    fields: [status, ordered_on]
actions:
  ship:
    type: record
    description: Takes the products from stock, and marks the order as shipped.
    return_type: order
  reorder:
    type: record
    description: Makes a draft with the same lines.
    params:
      ordered_on: { type: date, required: true }
    return_type: order
