label: Sales by Quarter
description: What was ordered of each kind of tea.
type: matrix
object: order_line
filters:
  - { field: order.status, operator: not in, value: [rejected, cancelled] }
matrix:
  rows: { field: product.category, label: Category }
  columns: { field: order.ordered_on, interval: quarter, label: Quarter }
  values:
    ordered: { function: sum, field: total }
