"""From the text of cells to numbers, dates, times and angles."""
