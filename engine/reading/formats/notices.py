"""Tell the user where the cells that were read may differ from what Excel shows."""

from collections.abc import Iterator

import numpy as np

from engine.messages import join_sentences, tr
from engine.reading.formats.addresses import format_address
from engine.reading.formats.sheet import Sheet
from engine.reading.formats.xlsx_scan import SheetScan
from engine.report import Finding


def check_hidden_rows(sheet: Sheet, hidden_rows: list[int]) -> Iterator[Finding]:
    """Note the hidden rows that hold something, since a user who filtered them out may expect them to be left out."""
    rows = np.array([row for row in hidden_rows if 0 <= row < len(sheet)], dtype=int)
    if not len(rows):
        return
    is_filled = np.zeros(len(rows), dtype=bool)
    for column in sheet.columns:
        is_filled |= column.take(rows).is_filled_by_row()
    filled_rows = rows[is_filled]
    if not len(filled_rows):
        return
    message = tr(
        "{place} has {count:# row|# rows} hidden by a filter or by hand, starting at row {first_row}. "
        "Hidden rows were read like the others.",
        place=sheet.place,
        count=len(filled_rows),
        first_row=int(filled_rows[0]) + 1,
    )
    advice = "To leave them out, set them aside with a cleaning step, or copy the visible rows to a new sheet."
    yield Finding("note", "hidden-rows", message, advice)


def check_doubtful_results(sheet: Sheet, scan: SheetScan) -> Iterator[Finding]:
    """Warn of formulas that were read as 0 or blank, where that may be a placeholder and not a result."""
    formulas = scan.list_doubtful_results()
    if not formulas:
        return
    observation = tr(
        "{place} has {count:# formula|# formulas} with a stored result of 0 or blank, starting at cell {first_cell}.",
        place=sheet.place,
        count=len(formulas),
        first_cell=format_address(formulas[0].rows.start, formulas[0].columns.start),
    )
    if scan.is_marked_uncalculated:
        doubt = "The workbook is marked as not yet calculated, although other formulas in that column have results."
        advice = "To be sure of them, open the workbook in Excel, save it, and open it here again."
    else:
        doubt = "No formula on the sheet has any other result, and LibreOffice may save formulas without calculating."
        advice = (
            "To be sure of them, recalculate the workbook in LibreOffice (Ctrl+Shift+F9), save it, and open it here "
            "again."
        )
    message = join_sentences(observation, doubt, "The stored results were used.")
    yield Finding("warning", "formula-results-in-doubt", message, advice)
