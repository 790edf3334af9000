name: order_line
label: Order Line
pluralLabel: Order Lines
description: One product on an order, at the price agreed.
fields:
  order: { type: master_detail, reference_to: order, related_name: lines }
  product: { type: lookup, reference_to: product, required: true, related_name: order_lines }
  quantity: { type: number, scale: 0, min: 1, required: true, default: 1 }
  unit_price: { type: currency, scale: 2, min: 0, required: true }
  discount: { type: percent, min: 0, max: 1, required: true, default: 0 }
  total:
    type: formula
    expression: quantity * unit_price * (1 - discount)
    data_type: currency
    scale: 2
indexes:
  one_line_per_product:
    fields: [order, product]
    unique: true
