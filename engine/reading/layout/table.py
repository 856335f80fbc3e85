"""Find the table within a sheet: its named columns with their roles, complete in every row that is a record."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.logbook.names import find_header
from engine.messages import tr
from engine.progress import Progress
from engine.reading.combination import Combination
from engine.reading.formats.sheet import Cells, Sheet
from engine.reading.guessing.assignment import assign_roles
from engine.reading.guessing.evidence import Evidence
from engine.reading.guessing.suitability import ELAPSED, ROW_COUNT, SHEET_NAME
from engine.reading.layout import blocks, other_rows
from engine.reading.layout.header import locate_header, name_columns, read_header
from engine.reading.layout.other_rows import NonRecords, RowKind
from engine.reading.parsing.columns import ParsedColumn
from engine.reading.source import Source
from engine.reading.standards import Standard, recognize_standard


@dataclass(frozen=True, eq=False)
class SheetTable:
    """A sheet's table has named columns, some of which have roles, and rows, some of which are records."""

    header_row: int  # the first row of the column names, counted from 1
    header_row_count: int  # how many rows the names take
    rows: np.ndarray  # the sheet's rows below the names that are not empty, counted from 0
    non_records: NonRecords  # for each kind, which of `rows` are not records
    columns: dict[str, Cells]  # with only the rows that are records
    headers: dict[str, str]  # by role
    blank_counts: dict[str, int]  # for each column that can be filled down, its blanks before that
    filled_down: tuple[str, ...]
    evidence: Evidence
    standard: Standard | None

    def list_role_columns(self, role: str) -> tuple[str, ...]:
        """List the columns that make up a role, which are several for a sum or a product."""
        return _list_role_columns(role, self.headers, self.columns)

    @property
    def record_positions(self) -> np.ndarray:
        """Return the positions in `rows` of the rows that are records."""
        return np.flatnonzero(~other_rows.combine_reasons(self.non_records))


@dataclass(frozen=True, eq=False)
class _Region:
    """The table lies in this part of the sheet."""

    header_row: int  # counted from 1
    header_rows: int
    rows: np.ndarray  # the rows below the names that are not empty
    positions: dict[str, int]  # by name, the sheet's columns that have a header or a value

    @property
    def body_start(self) -> int:
        """Return the first row below the names, counted from 0."""
        return self.header_row - 1 + self.header_rows


def find_table(sheet: Sheet, source: Source, progress: Progress, lists_names: bool = False) -> SheetTable:
    """Find the columns and the records of a sheet, and give the columns their roles.

    With `lists_names`, a name alone on its row is a record and not a heading.
    """
    region = _locate_table(sheet, source)
    columns = {name: sheet.columns[position].take(region.rows) for name, position in region.positions.items()}
    non_records = _find_non_records(sheet, region, list(columns.values()), lists_names)
    progress.update(0.5)

    is_kept = _find_records_and_headings(columns, non_records)
    kept_count = int(is_kept.sum())
    columns = _select_rows(columns, is_kept)
    columns |= _make_stand_ins(sheet, source, kept_count)
    standard = recognize_standard(list(columns)) if source.infers else None
    if standard:
        columns = standard.without_missing_marks(columns)
    evidence = Evidence(dict(columns))
    headers = assign_roles(evidence, list(columns), source, standard, sheet.place)
    if ELAPSED in headers.get("effort", ""):
        columns[ELAPSED] = Cells.of_ones(kept_count)  # until the times have been read

    never_copied = _list_never_copied(headers, columns)
    columns |= _expand_dittos_and_merged_cells(sheet, region, columns, is_kept, never_copied)
    if source.fill_down is None and not standard:
        filled_down = blocks.guess_fill_down(columns, headers, excluded=[*never_copied, headers.get("species", "")])
    else:
        filled_down = tuple(find_header(name, list(columns), sheet.place) for name in source.fill_down or ())

    # The blanks are counted, and the totals found by their lack of a date, before anything is filled down.
    gaps = _count_fillable_blanks(columns, headers)
    total_rows = np.flatnonzero(is_kept)[_find_unlabelled_totals(columns, headers)]
    non_records[RowKind.TOTAL][total_rows] = True
    columns |= blocks.fill_down(columns, filled_down)
    is_record = ~other_rows.combine_reasons(non_records)
    return SheetTable(
        header_row=region.header_row,
        header_row_count=region.header_rows,
        rows=region.rows,
        non_records=non_records,
        columns=_select_rows(columns, is_record[is_kept]),
        headers=headers,
        blank_counts=gaps,
        filled_down=filled_down,
        evidence=evidence,
        standard=standard,
    )


def _locate_table(sheet: Sheet, source: Source) -> _Region:
    header_row, header_rows = locate_header(sheet, source.header_row, source.header_rows)
    body_start = header_row - 1 + header_rows
    is_filled_by_column = [column.is_filled_by_row()[body_start:] for column in sheet.columns]
    rows = np.flatnonzero(np.any(is_filled_by_column, axis=0)) + body_start
    if not len(rows):
        raise InputError(_describe_lack_of_records(sheet, header_row))
    header = read_header(sheet, header_row, header_rows)
    positions = {
        name: position
        for position, name in enumerate(name_columns(header, source.renamed))
        if header[position] or is_filled_by_column[position].any()
    }
    return _Region(header_row=header_row, header_rows=header_rows, rows=rows, positions=positions)


def _describe_lack_of_records(sheet: Sheet, header_row: int) -> str:
    return tr(
        "{place} has no records below the column names in row {row}. Open the file or sheet that holds the logbook.",
        place=sheet.place,
        row=header_row,
    )


def _find_non_records(sheet: Sheet, region: _Region, columns: list[Cells], lists_names: bool) -> NonRecords:
    """Mark the rows that are not records, by kind. Refuse a table that has no other rows."""
    header_rows = [
        [sheet.columns[position].text(row) for position in region.positions.values()]
        for row in range(region.header_row - 1, region.body_start)
    ]
    non_records = other_rows.find_non_records(
        header_rows, columns, region.rows, sheet.place, is_delimited=bool(sheet.separator)
    )
    if lists_names:
        is_note = non_records[RowKind.NOTE]
        non_records[RowKind.NOTE] = is_note & ~other_rows.find_bare_names(columns, is_record=~is_note)
    if other_rows.combine_reasons(non_records).all():
        raise InputError(_describe_lack_of_records(sheet, region.header_row))
    return non_records


def _find_records_and_headings(columns: Mapping[str, Cells], non_records: NonRecords) -> np.ndarray:
    """Mark the records, and the notes that stand in a column which no record uses.

    Such a note is a heading, like a vessel's name on a row of its own, and is kept until it has been copied down.
    """
    is_record = ~other_rows.combine_reasons(non_records)
    is_note = non_records[RowKind.NOTE]
    if not is_note.any():
        return is_record
    is_heading = np.zeros_like(is_note)
    for cells in columns.values():
        is_filled = cells.is_filled_by_row()
        if not is_filled[is_record].any():
            is_heading |= is_note & is_filled
    return is_record | is_heading


def _make_stand_ins(sheet: Sheet, source: Source, row_count: int) -> dict[str, Cells]:
    """Make the columns that the file does not have, but that may be given a role."""
    stand_ins = {}
    if len(sheet.sheet_names) > 1 or SHEET_NAME in source.columns.values():
        stand_ins[SHEET_NAME] = Cells(np.zeros(row_count, np.int32), [sheet.name])
    if source.columns.get("catch") == ROW_COUNT:
        stand_ins[ROW_COUNT] = Cells.of_ones(row_count)
    return stand_ins


def _list_never_copied(headers: Mapping[str, str], columns: Mapping[str, Cells]) -> tuple[str, ...]:
    """List the columns that copying down would multiply.

    These are the catch, and the effort too unless a choice of species will count it once.
    """
    catch_columns = _list_role_columns("catch", headers, columns)
    if "species" in headers:
        return catch_columns
    return catch_columns + _list_role_columns("effort", headers, columns)


def _expand_dittos_and_merged_cells(
    sheet: Sheet, region: _Region, columns: Mapping[str, Cells], is_kept: np.ndarray, never_copied: tuple[str, ...]
) -> dict[str, Cells]:
    """Return the sheet's own columns with these cells expanded. Those in `never_copied` expand only their dittos."""
    rows = region.rows[is_kept]
    merged_down = [merged for merged in sheet.merged_ranges if region.body_start <= merged.top < merged.bottom]
    expanded = {}
    for name, position in region.positions.items():
        merged_ranges = []
        if name not in never_copied:
            merged_ranges = [merged for merged in merged_down if merged.left == position]
        expanded[name] = blocks.expand_dittos_and_merged_cells(columns[name], rows, merged_ranges)
    return expanded


def _count_fillable_blanks(columns: Mapping[str, Cells], headers: Mapping[str, str]) -> dict[str, int]:
    """Count the blanks in each column, other than the catch, that has both blanks and values."""
    catch_columns = _list_role_columns("catch", headers, columns)
    blank_counts = {}
    for name, cells in columns.items():
        if name in catch_columns:
            continue
        blank_count = int((~cells.is_filled_by_row()).sum())
        if 0 < blank_count < len(cells.codes):
            blank_counts[name] = blank_count
    return blank_counts


def _find_unlabelled_totals(columns: Mapping[str, Cells], headers: Mapping[str, str]) -> np.ndarray:
    """List the rows that have no date, and whose catch is the sum of those above."""
    no_rows = np.array([], dtype=int)
    catch_columns = _list_role_columns("catch", headers, columns)
    date_columns = [headers[role] for role in ("date", "year") if role in headers]
    if not catch_columns or not date_columns:
        return no_rows
    is_undated = ~np.any([columns[name].is_filled_by_row() for name in date_columns], axis=0)
    if not is_undated.any():
        return no_rows
    cells = columns[catch_columns[0]]
    catch = ParsedColumn.parse(cells, "number").likeliest_values[cells.codes]
    return np.flatnonzero(other_rows.find_unlabelled_totals(catch, is_undated))


def _list_role_columns(role: str, headers: Mapping[str, str], columns: Mapping[str, Cells]) -> tuple[str, ...]:
    if role not in headers:
        return ()
    return Combination.parse(headers[role], list(columns)).headers


def _select_rows(columns: dict[str, Cells], is_selected: np.ndarray) -> dict[str, Cells]:
    if is_selected.all():
        return columns
    rows = np.flatnonzero(is_selected)
    return {name: cells.take(rows) for name, cells in columns.items()}
