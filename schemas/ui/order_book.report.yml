description: Every order of a period.
type: tabular
object: order
parameters:
  from: { type: date }
  until: { type: date }
  status: { type: select, options: [draft, submitted, approved, rejected, shipped, cancelled] }
filters:
  - { field: ordered_on, operator: '>=', value: $from }
  - { field: ordered_on, operator: '<=', value: $until }
  - { field: status, operator: '=', value: $status }
columns: [number, ordered_on, customer, customer.city, status, total]
sort: ordered_on
aggregations:
  total: { function: sum, field: total }
