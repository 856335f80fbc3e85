"""Show the cleaning steps, and what they do to the records."""
