"""Guess which column plays which role, from its header and its values."""
