object: order
is_default: true
columns: [number, customer, status, ordered_on, owner, total]
sort: { field: ordered_on, direction: desc }
actions: [create, edit, delete, export, ship, reorder]
