"""Name the colours of the workbook and the PDF, each as RRGGBB."""

BLACK = "000000"
WHITE = "FFFFFF"
NAVY = "17405C"  # headings, and the headers of tables
GREY = "5F6B73"  # captions
BLUE = "0072B2"
BLUE_GREY = "9FB3C0"  # axes
PALE_GREY = "E1E6EA"  # rules and grid lines
STRIPE = "F2F5F7"  # every second row of a table
LINK = "0B5CAD"

LEVEL_COLOURS = {"problem": "B3261E", "warning": "9A5B00", "note": NAVY, "ok": "1B6E3C"}
LINE_COLOURS = (BLUE, "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9", "7B4FA3", "8A6D3B")
NEUTRAL_LINE = "7F8C94"
