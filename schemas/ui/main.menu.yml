app: tea_shop
items:
  - { page: overview, icon: home }
  - label: Sales
    items:
      - { object: order, label: Orders, icon: shopping-cart }
      - { view: order_board, icon: columns }
      - { object: customer, label: Customers, icon: building }
      - { page: catalogue, icon: package }
  - label: Projects
    items:
      - { object: project, label: Projects, icon: folder }
      - { view: task_calendar, icon: calendar }
      - { view: my_tasks, icon: check-square }
  - label: Reports
    items:
      - { report: order_book, icon: table }
      - { report: sales_by_customer, icon: list }
      - { report: sales_by_quarter, icon: grid }
      - { report: monthly_sales, icon: bar-chart }
  - label: Settings
    permissions: { view: [admin] }
    items:
      - { object: user, label: Users, icon: users }
