"""From one table's columns to a Logbook."""
