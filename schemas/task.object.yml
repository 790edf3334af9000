name: task
label: Task
pluralLabel: Tasks
description: One step of a project.
fields:
  project: { type: master_detail, reference_to: project, related_name: tasks }
  title: { type: text, required: true, searchable: true }
  assignee: { type: lookup, reference_to: user, related_name: tasks }
  priority:
    type: select
    options: [low, normal, high]
    default: normal
  hours: { type: number, min: 0, description: The estimate. }
  due_date: { type: date }
  done: { type: boolean, required: true, default: false }
  overdue:
    type: formula
    expression: '!done && due_date < $today'
    data_type: boolean
