"""Judge whether the limits of an index are wide enough: for what records share, and for their scatter."""
