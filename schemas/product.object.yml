name: product
label: Product
pluralLabel: Products
description: A tea, or something to brew it with.
fields:
  sku: { type: text, label: SKU, required: true, unique: true, regex: '^[A-Z]{3}-\d{2}$' }
  name: { type: text, required: true, max_length: 80, searchable: true }
  description: { type: markdown, searchable: true }
  category:
    type: select
    required: true
    options: [black, green, oolong, herbal, teaware]
  price: { type: currency, scale: 2, min: 0, required: true }
  cost: { type: currency, scale: 2, min: 0 }
  margin:
    type: formula
    description: The share of the price that is left after the cost.
    expression: (price - cost) / price
    data_type: percent
    scale: 2
  stock: { type: number, scale: 0, min: 0, default: 0 }
  organic: { type: boolean, default: false }
  photo: { type: image }
  brewing: { type: object, description: 'How to brew it, such as { celsius: 80, minutes: 2 }.' }
  taste:
    type: vector
    dimension: 4
    description: How strong, sweet, floral and smoky it is, each from 0 to 1.
  units_ordered:
    type: summary
    summary_object: order_line
    summary_type: sum
    summary_field: quantity
actions:
  reprice:
    type: global
    description: Raises or lowers every price in a category.
    params:
      category: { options: [black, green, oolong, herbal, teaware], required: true }
      percent: { type: number, min: -50, max: 50, required: true }
    return_type:
      changed: { type: number, scale: 0, required: true }
