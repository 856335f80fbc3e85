"""The window edits a Recipe and shows Reports. The statistics are all in `engine`."""
