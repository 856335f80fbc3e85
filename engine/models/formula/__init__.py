"""Parse model formulas in R's notation into terms."""
