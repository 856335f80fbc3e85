"""Draw tests, predictions and effects from a fitted model."""
