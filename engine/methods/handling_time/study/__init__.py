"""Test the estimators on simulated seasons whose handling time is known."""
