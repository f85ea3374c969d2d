"""The endpoints that span several parts: `audit`, `config`, `repo` and `system`."""
