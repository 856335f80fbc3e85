"""Provide the small widgets and dialogs that several pages use."""
