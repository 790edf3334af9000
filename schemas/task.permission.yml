# A task belongs to its assignee and to the owner of its project. The project's members read it.
object_permissions:
  read: [admin, manager, sales]
  create: [admin, manager, sales]
  update: [admin, manager, sales]
  delete: [admin, manager, sales]
  modify_all: [admin, manager]
record_rules:
  - name: assigned
    condition: { field: assignee, operator: '=', value: $current_user.id }
    permissions: { read: true, update: true }
  - name: in_own_project
    condition:
      type: lookup
      object: project
      via: project
      condition: { field: owner, operator: '=', value: $current_user.id }
    permissions: { read: true, update: true, delete: true }
sharing_rules:
  - name: project_members
    type: team
    team_field: project.members
    permissions: { read: true }
