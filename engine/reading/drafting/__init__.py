"""Serve the import wizard, in which an import is settled one answer at a time."""
