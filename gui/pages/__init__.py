"""Provide the pages of the window, one for each step of the work."""
