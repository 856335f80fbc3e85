"""The Model page chooses the method, its terms and its settings."""
