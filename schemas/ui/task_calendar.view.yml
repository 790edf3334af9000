object: task
type: calendar
date_field: due_date
columns: [title, project, assignee, done]
