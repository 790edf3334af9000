name: project
label: Project
pluralLabel: Projects
description: Work that takes more than an order, for a customer or for the shop itself.
fields:
  name: { type: text, required: true, searchable: true }
  brief: { type: markdown, searchable: true }
  status:
    type: select
    required: true
    options: [planned, active, finished]
    default: planned
  customer: { type: lookup, reference_to: customer, related_name: projects }
  owner: { type: lookup, reference_to: user, related_name: owned_projects }
  members:
    type: lookup
    reference_to: user
    multiple: true
    related_name: projects
    attributes:
      role: { type: select, options: [lead, helper, reviewer] }
      hours_a_week: { type: number, min: 0, max: 40 }
  start_date: { type: date }
  end_date: { type: date }
  budget: { type: currency, scale: 2, min: 0 }
  milestones: { type: grid }
  days:
    type: formula
    expression: end_date - start_date
    data_type: number
  open_hours:
    type: summary
    summary_object: task
    summary_type: sum
    summary_field: hours
    summary_filters: { done: false }
  progress:
    type: formula
    description: The share of the estimated hours that is done.
    expression: 1 - open_hours / SUM(tasks.hours)
    data_type: percent
    scale: 2
