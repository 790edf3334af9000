label: Orders by Status
object: order
type: chart
chart_type: donut
group_by: status
aggregations:
  orders: { function: count }
