"""Hold the columns of one table while they are being parsed and completed."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from engine.logbook.texts import as_text
from engine.reading.formats.sheet import Cells, Sheet
from engine.reading.questions import Question
from engine.reading.source import Source
from engine.report import Finding


@dataclass(eq=False)
class TableValues:
    """Gather a table's parsed columns, and the questions, findings and unread cells that are met on the way."""

    sheet: Sheet
    source: Source
    cells: Mapping[str, Cells]  # by header
    headers: dict[str, str]  # by role
    columns: dict[str, np.ndarray | pd.Categorical] = field(default_factory=dict)  # by role, or else by header
    column_names: dict[str, str] = field(default_factory=dict)  # by header, the name in `columns`
    units: dict[str, str] = field(default_factory=dict)  # by role; also the forms of times and angles
    unread: list[pd.DataFrame] = field(default_factory=list)  # column, cell, problem, code; indexed by record
    questions: list[Question] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    proven_readings: dict[str, str] = field(default_factory=dict)  # by header, the reading that its own cells prove
    is_blank_catch: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=bool))  # empty without a catch

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> np.ndarray:
        return np.asarray(self.columns[name])

    def list_unread(
        self, header: str, is_unread: np.ndarray, problem: str | np.ndarray, code: str = "cells-not-read"
    ) -> None:
        """List a column's cells in the marked records as unread, with one problem for all or one for each.

        `code` is that of the finding which will report them.
        """
        rows = np.flatnonzero(is_unread)
        if not len(rows):
            return
        cells = self.cells[header].take(rows)
        texts = np.array([as_text(value) for value in cells.values], dtype=object)[cells.codes]
        columns = {"column": header, "cell": texts, "problem": problem, "code": code}
        self.unread.append(pd.DataFrame(columns, rows, dtype="str"))

    def note(self, code: str, message: str, advice: str = "") -> None:
        self.findings.append(Finding("note", code, message, advice))

    def warn(self, code: str, message: str, advice: str = "") -> None:
        self.findings.append(Finding("warning", code, message, advice))
