name: customer
label: Customer
pluralLabel: Customers
description: A business that buys tea wholesale.
fields:
  name: { type: text, required: true, unique: true, searchable: true }
  segment:
    type: select
    required: true
    options: [cafe, hotel, office, shop]
  email: { type: email }
  phone: { type: phone }
  website: { type: url }
  city: { type: text, index: true }
  location: { type: location }
  delivery_time: { type: time, description: The earliest time of day at which they take deliveries. }
  credit_limit: { type: currency, scale: 2, min: 0, default: 1000 }
  notes: { type: textarea, searchable: true }
  owner: { type: lookup, reference_to: user, related_name: customers }
  order_count:
    type: summary
    summary_object: order
    summary_type: count
  revenue:
    type: summary
    description: The total of the orders that have shipped.
    summary_object: order
    summary_type: sum
    summary_field: total
    summary_filters: { status: shipped }
  tier:
    type: formula
    data_type: text
    expression: |
      if (revenue >= 1500) return 'gold';
      if (revenue >= 500) return 'silver';
      return 'bronze';
