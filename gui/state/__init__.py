"""Hold the open work, and run what follows from it on worker threads."""
