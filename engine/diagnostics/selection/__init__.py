"""Choose among families and terms."""
