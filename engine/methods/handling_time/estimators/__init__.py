"""Estimate the handling time and the catch rates of one season."""
