"""Tell the user where the cells that were read may differ from what Excel shows."""

from collections.abc import Iterator

import numpy as np

from engine.reading.formats.sheet import Sheet
from engine.reading.formats.xlsx_scan import SheetScan
from engine.report import Finding
from engine.wording import counted


def check_hidden_rows(sheet: Sheet, hidden_rows: list[int]) -> Iterator[Finding]:
    """Note the hidden rows that hold something, since a user who filtered them out may expect them to be left out."""
    rows = np.array([row for row in hidden_rows if 0 <= row < len(sheet)], dtype=int)
    if not len(rows):
        return
    is_filled = np.zeros(len(rows), dtype=bool)
    for column in sheet.columns:
        is_filled |= column.take(rows).filled()
    rows = rows[is_filled]
    if len(rows):
        yield Finding(
            "note",
            "hidden-rows",
            f"{sheet.place} has {counted(len(rows), 'row')} hidden by a filter or by hand, starting at row "
            f"{rows[0] + 1}. Hidden rows were read like the others.",
            "To leave them out, set them aside with a cleaning step, or copy the visible rows to a new sheet.",
        )


def check_doubtful_results(sheet: Sheet, scan: SheetScan) -> Iterator[Finding]:
    """Warn of formulas that were read as 0 or blank, where that may be a placeholder and not a result."""
    formulas = scan.list_doubtful_results()
    if not formulas:
        return
    if scan.is_marked_uncalculated:
        doubt = "The workbook is marked as not yet calculated, although other formulas in that column have results."
        remedy = "open the workbook in Excel"
    else:
        doubt = "No formula on the sheet has any other result, and LibreOffice may save formulas without calculating."
        remedy = "recalculate the workbook in LibreOffice (Ctrl+Shift+F9)"
    first = formulas[0]
    address = f"{_name_column(first.columns.start)}{first.rows.start + 1}"
    yield Finding(
        "warning",
        "formula-results-in-doubt",
        f"{sheet.place} has {counted(len(formulas), 'formula')} with a stored result of 0 or blank, starting at cell "
        f"{address}. {doubt} The stored results were used.",
        f"To be sure of them, {remedy}, save it, and open it here again.",
    )


def _name_column(column: int) -> str:
    """Turn 0 into A, and 26 into AA."""
    leading, last = divmod(column, 26)
    letter = chr(ord("A") + last)
    return _name_column(leading - 1) + letter if leading else letter
