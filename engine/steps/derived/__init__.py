"""These steps add columns, or add records up."""
