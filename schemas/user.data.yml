# Everything in the demo is made up. Change these passwords before anyone else can reach it.
- { id: ada, name: Ada Admin, email: ada@example.com, password: demo-admin, roles: [admin] }
- { id: max, name: Max Manager, email: max@example.com, password: demo-manager, roles: [manager], manager: ada }
- { id: sam, name: Sam Sales, email: sam@example.com, password: demo-sales, roles: [sales], manager: max }
- { id: sue, name: Sue Sales, email: sue@example.com, roles: [sales], manager: max }
