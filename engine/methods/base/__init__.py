"""Provide what all the methods share."""
