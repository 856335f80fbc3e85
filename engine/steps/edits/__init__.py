"""These steps correct values."""
