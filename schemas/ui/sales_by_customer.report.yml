label: Sales by Customer
description: What has shipped, by segment and customer.
type: summary
object: order
filters: { status: shipped }
grouping:
  - { field: customer.segment, label: Segment }
  - customer
aggregations:
  orders: { function: count }
  revenue: { function: sum, field: total, format: currency }
  average: { function: avg, field: total, format: currency }
sort: '!revenue'
