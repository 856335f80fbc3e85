"""Answer what a review panel asks of an index. A new diagnostic is a module here and a line in `registry`."""
