"""Turn the bytes of a file into cells."""
