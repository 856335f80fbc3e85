"""The import wizard: sheet and header row, roles and units, and what was read."""
