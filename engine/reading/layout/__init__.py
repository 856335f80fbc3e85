"""From a sheet's cells to a table with named columns."""
