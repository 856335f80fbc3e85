"""Look at the columns that a model does not use: what each is, and whether the index depends on it."""
