"""Name what a logbook cannot settle, whatever the model. These checks look at the records, and refit nothing."""
