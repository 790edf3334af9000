object: task
filters: { assignee: $current_user.id, done: false }
columns: [title, project, priority, due_date, hours]
sort: due_date
