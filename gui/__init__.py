"""The window. It edits a Recipe and shows Reports; the statistics are all in `engine`."""
