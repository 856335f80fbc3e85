"""Hold a report to what the window and the exports assume, so that a faulty method or diagnostic fails plainly.

A breach is a fault of the program and not of the user's input, so it raises ValueError.
"""

from collections import Counter

from engine.report import Report

# The columns that comparisons, the Excel chart and the assessment files read.
_INDEX_COLUMNS = {
    "index": ("series", "period", "index", "lower", "upper", "log_se", "cv"),
    "covariance": ("series", "period", "other_period", "covariance"),
}
_NAMES_ADDED_LATER = ("findings", "versions", "recipe", "withheld")


def check_report_contract(report: Report) -> None:
    """Raise ValueError unless the report has a main table, unique names for its tables, and a whole index or none."""
    first_section = report.sections[0]
    if first_section.key == "records" or not first_section.tables:
        raise ValueError("A method's first section needs a table, which is its main result.")

    names = Counter(table.name for section in report.sections for table in section.tables)
    names.update(_NAMES_ADDED_LATER)
    for name, count in names.items():
        if count > 1:
            raise ValueError(f'Two tables are named "{name}", so one would be lost from the exports.')

    if "index" not in names:
        return
    tables = report.tables
    for name, columns in _INDEX_COLUMNS.items():
        if name not in tables or not set(columns) <= set(tables[name].frame.columns):
            raise ValueError(
                f'A report with a table "index" needs the table "{name}" to have the columns {", ".join(columns)}. '
                "Make both with index_section, or give the table another name."
            )
