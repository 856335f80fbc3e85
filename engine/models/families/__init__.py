"""Describe the exponential families, their links and their distribution functions."""
