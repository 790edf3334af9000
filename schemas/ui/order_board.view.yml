object: order
type: kanban
group_by: status
card_fields: [number, customer, ordered_on, total]
sort: { field: ordered_on, direction: desc }
