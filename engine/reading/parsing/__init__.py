"""Turn the text of cells into numbers, dates, times and angles."""
