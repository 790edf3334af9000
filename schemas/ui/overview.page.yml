type: dashboard
components:
  - id: revenue
    type: metric
    label: Shipped
    config: { format: currency, icon: truck }
    data_source:
      object: order
      filters: { status: shipped }
      query: { op: aggregate, function: sum, field: total }
  - id: waiting
    type: metric
    label: Waiting for Approval
    config: { icon: clock }
    data_source: { object: order, filters: { status: submitted } }
  - id: overdue
    type: metric
    label: Overdue Tasks
    config: { icon: alert-circle, color: red }
    data_source: { object: task, filters: { done: false, due_date: { $lt: $today } } }
  - id: done
    type: metric
    label: Tasks Done
    config: { format: percent, icon: check-circle }
    data_source:
      object: task
      query: { op: aggregate, function: avg, field: done }
  - { type: chart, label: Monthly Sales, report: monthly_sales, width: 8 }
  - { type: chart, label: Orders by Status, view: orders_by_status, width: 4 }
  - id: latest
    type: data_grid
    label: Latest Orders
    data_source:
      object: order
      fields: [number, customer, status, ordered_on, total]
      sort: [[ordered_on, desc]]
      limit: 5
