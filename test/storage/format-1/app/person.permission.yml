object_permissions: { read: [admin, staff] }
record_rules: [{ name: own, condition: { field: id, value: $current_user.id }, permissions: { read: true } }]
sharing_rules: [{ name: by_hand, type: manual, permissions: { read: true } }]
audit: { enabled: true }
