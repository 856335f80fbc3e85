"""Turn the columns of one table into a Logbook, with the questions that they leave open."""
