- id: house-blend
  name: A house blend for the Grand Teapot
  brief: A black tea with a little jasmine, in the hotel's own tins.
  status: active
  customer: grand-teapot
  owner: sue
  members:
    - sue: { role: lead, hours_a_week: 12 }
    - max: { role: reviewer, hours_a_week: 2 }
  start_date: 2026-03-02
  end_date: 2026-06-30
  budget: 6000
  milestones:
    - { name: Recipe agreed, month: April }
    - { name: First delivery, month: June }
- id: tasting-day
  name: Spring tasting day
  brief: Every customer is invited to taste the new harvest.
  status: finished
  owner: max
  members:
    - max: { role: lead, hours_a_week: 6 }
    - sam: { role: helper, hours_a_week: 8 }
    - sue
  start_date: 2026-02-09
  end_date: 2026-03-21
  budget: 1500
- id: iced-menu
  name: An iced tea menu for the Sleepy Otter
  customer: sleepy-otter
  owner: sam
  members: [sam]
  start_date: 2026-05-04
