"""Find the table among the cells of a sheet, and name its columns."""
