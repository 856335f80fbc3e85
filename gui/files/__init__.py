"""Open, save and recover the user's work."""
