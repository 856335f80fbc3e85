"""The Results page shows a report."""
