type: chart
object: order
filters:
  - { field: status, operator: not in, value: [rejected, cancelled] }
grouping:
  - { field: ordered_on, interval: month, label: Month }
aggregations:
  ordered: { function: sum, field: total, format: currency }
chart: { type: bar }
