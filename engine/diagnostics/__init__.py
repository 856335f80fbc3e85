"""What a review panel asks of an index. Each part works from a `Case` and gives an `Addition` to its report."""
