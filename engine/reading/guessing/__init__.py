"""Which column plays which role, to judge by its header and its values."""
