"""The table within a sheet: its named columns with their roles, whole in every row that is a record."""

from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.logbook.names import find_header
from engine.progress import Progress
from engine.reading.combination import Combination
from engine.reading.formats.sheet import Cells, Sheet
from engine.reading.guessing.assignment import assign_roles
from engine.reading.guessing.evidence import Evidence
from engine.reading.guessing.suitability import ELAPSED, ROW_COUNT, SHEET_NAME
from engine.reading.layout import blocks, other_rows
from engine.reading.layout.header import column_names, header_cells, locate_header
from engine.reading.parsing.columns import Candidates
from engine.reading.source import Source
from engine.reading.standards import Standard, recognize_standard


@dataclass(frozen=True, eq=False)
class Found:
    """`rows` are the sheet's rows below the names that are not empty. `columns` have only those that are records."""

    header_row: int
    header_rows: int
    rows: np.ndarray
    others: dict[str, np.ndarray]  # for each reason, which of `rows` are not records
    columns: dict[str, Cells]
    headers: dict[str, str]  # by role
    gaps: dict[str, int]  # for each column that can be filled down, its blanks before that
    filled_down: tuple[str, ...]
    evidence: Evidence
    standard: Standard | None

    def headers_of(self, role: str) -> tuple[str, ...]:
        """List the columns that make up a role, which are several for a sum or a product."""
        return _headers_of(role, self.headers, self.columns)

    @property
    def records(self) -> np.ndarray:
        """Positions in `rows`."""
        return np.flatnonzero(~np.any(list(self.others.values()), axis=0))


def find_table(sheet: Sheet, source: Source, progress: Progress, lists_names: bool = False) -> Found:
    first, count = locate_header(sheet, source.header_row, source.header_rows)
    start = first - 1 + count
    filled = [column.filled() for column in sheet.columns]
    rows = np.flatnonzero(np.any(filled, axis=0)[start:]) + start
    nothing = InputError(
        f"{sheet.place} has no records below the column names in row {first}. "
        "Open the file or sheet that holds the logbook."
    )
    if not len(rows):
        raise nothing
    header = header_cells(sheet, first, count)
    used = [position for position, name in enumerate(header) if name or filled[position][start:].any()]
    names = column_names(header, source.renamed)
    columns = {names[i]: sheet.columns[i].take(rows) for i in used}
    written = [[row[i] for i in used] for row in map(sheet.row, range(first - 1, start))]
    others = other_rows.rows_that_are_not_records(
        written, list(columns.values()), rows, sheet.place, bool(sheet.separator)
    )
    if lists_names:
        others[other_rows.NOTE] &= ~other_rows.bare_names(list(columns.values()), ~others[other_rows.NOTE])
    is_other = np.any(list(others.values()), axis=0)
    if is_other.all():
        raise nothing
    progress.update(0.5)

    # A heading, such as a vessel's name on a row of its own, is kept until it has been copied down.
    kept = ~is_other
    for cells in columns.values() if others[other_rows.NOTE].any() else ():
        kept |= others[other_rows.NOTE] & cells.filled() & ~cells.filled()[~is_other].any()
    columns = _only(columns, kept)
    if len(sheet.sheet_names) > 1 or SHEET_NAME in source.columns.values():
        columns[SHEET_NAME] = Cells(np.zeros(kept.sum(), np.int32), [sheet.name])
    if source.columns.get("catch") == ROW_COUNT:
        columns[ROW_COUNT] = Cells.of_ones(kept.sum())
    standard = recognize_standard(list(columns)) if source.infers else None
    if standard:
        columns = standard.without_missing_marks(columns)
    evidence = Evidence(dict(columns))
    headers = assign_roles(evidence, list(columns), source, standard, sheet.place)
    if ELAPSED in headers.get("effort", ""):
        columns[ELAPSED] = Cells.of_ones(kept.sum())  # until the times have been read

    # Copying a catch down, or an effort that no choice of species will count once, would multiply it.
    catches = _headers_of("catch", headers, columns)
    never = [*catches, *(() if "species" in headers else _headers_of("effort", headers, columns))]
    for position in used:
        spans = [(top, bottom) for top, bottom, left, _ in sheet.merged if left == position and start <= top < bottom]
        columns[names[position]] = blocks.with_dittos_and_merged(
            columns[names[position]], rows[kept], spans if names[position] not in never else ()
        )
    if source.fill_down is None and not standard:
        filled_down = blocks.guess_blocks(columns, headers, [*never, headers.get("species", "")])
    else:
        filled_down = tuple(find_header(name, list(columns), sheet.place) for name in source.fill_down or ())
    blanks = {name: int((~cells.filled()).sum()) for name, cells in columns.items() if name not in catches}
    gaps = {name: blank for name, blank in blanks.items() if 0 < blank < kept.sum()}
    dated = [columns[headers[role]].filled() for role in ("date", "year") if role in headers]
    if catches and dated and not (is_dated := np.any(dated, axis=0)).all():
        catch = Candidates.parse(cells := columns[catches[0]], "number").likeliest[cells.codes]
        others[other_rows.TOTAL][np.flatnonzero(kept)[other_rows.sums_of_those_above(catch, ~is_dated)]] = True
    columns |= blocks.fill_down(columns, filled_down)
    columns = _only(columns, ~np.any(list(others.values()), axis=0)[kept])
    return Found(first, count, rows, others, columns, headers, gaps, filled_down, evidence, standard)


def _headers_of(role: str, headers: dict[str, str], columns: dict[str, Cells]) -> tuple[str, ...]:
    return Combination.parse(headers[role], list(columns)).headers if role in headers else ()


def _only(columns: dict[str, Cells], kept: np.ndarray) -> dict[str, Cells]:
    return columns if kept.all() else {name: cells.take(np.flatnonzero(kept)) for name, cells in columns.items()}
