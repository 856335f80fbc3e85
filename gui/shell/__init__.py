"""Build the main window around the pages."""
