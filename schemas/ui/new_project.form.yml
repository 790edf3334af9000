object: project
type: wizard
success_message: The project is planned.
steps:
  - label: Idea
    columns: 1
    fields:
      - name
      - customer
      - budget
      - brief:
          required_when: { field: budget, operator: '>', value: 5000 }
  - label: People
    fields:
      - owner: { default: $current_user.id }
      - members
  - label: Dates
    fields:
      - start_date: { default: $today }
      - end_date
