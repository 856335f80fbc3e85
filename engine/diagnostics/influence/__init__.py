"""Explain why the index differs from the nominal catch rate, term by term."""
