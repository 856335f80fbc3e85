"""Lead through an import in three steps: the sheet and header row, the roles and units, and what was read."""
