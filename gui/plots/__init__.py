"""Draw the figures that a report describes, on screen or into image files."""
