"""Run the checklist that follows every fit."""
