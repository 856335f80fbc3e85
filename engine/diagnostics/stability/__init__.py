"""Refit the index on other records, to see how much it moves."""
