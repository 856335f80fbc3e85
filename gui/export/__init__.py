"""Let the user export results."""
