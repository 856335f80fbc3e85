"""Show the Help menu and the manual."""
