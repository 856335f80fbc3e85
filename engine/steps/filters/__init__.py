"""These steps set records aside."""
