"""Compute and draw the residuals of a fitted series."""
