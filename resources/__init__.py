"""Files that ship with Leadline."""
