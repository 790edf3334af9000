- id: order-01
  customer: sleepy-otter
  owner: sam
  status: shipped
  ordered_on: 2026-01-12
  shipped_at: 2026-01-14T10:30:00Z
- id: order-02
  customer: grand-teapot
  owner: sue
  status: shipped
  ordered_on: 2026-01-20
  shipped_at: 2026-01-22T11:30:00Z
- id: order-03
  customer: paper-clip
  owner: sam
  status: shipped
  ordered_on: 2026-02-03
  shipped_at: 2026-02-05T12:30:00Z
- id: order-04
  customer: odd-jar
  owner: sue
  status: shipped
  ordered_on: 2026-02-17
  shipped_at: 2026-02-19T13:30:00Z
- id: order-05
  customer: sleepy-otter
  owner: sam
  status: shipped
  ordered_on: 2026-03-02
  shipped_at: 2026-03-04T14:30:00Z
- id: order-06
  customer: upside-down
  owner: sam
  status: cancelled
  ordered_on: 2026-03-09
  notes: Ordered the smoky one by mistake.
- id: order-07
  customer: grand-teapot
  owner: sue
  status: shipped
  ordered_on: 2026-03-23
  shipped_at: 2026-03-25T16:30:00Z
- id: order-08
  customer: upside-down
  owner: sam
  status: approved
  ordered_on: 2026-04-06
- id: order-09
  customer: odd-jar
  owner: sue
  status: rejected
  ordered_on: 2026-04-08
  notes: The discount is too deep.
- id: order-10
  customer: grand-teapot
  owner: sue
  status: submitted
  ordered_on: 2026-04-14
  notes: For the summer terrace.
- id: order-11
  customer: sleepy-otter
  owner: sam
  status: submitted
  ordered_on: 2026-04-20
- id: order-12
  customer: paper-clip
  owner: sam
  status: draft
  ordered_on: 2026-04-27
