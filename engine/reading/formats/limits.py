"""Refuse a file that is too large, before it can use up the memory."""

import psutil

from engine.errors import InputError
from engine.messages import join_sentences, tr

MAX_ROWS = 20_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 600_000_000
MAX_SHEET_CELLS = 100_000_000  # from A1 to the furthest cell in use, all of which a workbook's reader holds at once
MAX_CELL_CHARACTERS = 10_000_000  # in a text file, where a cell may hold a whole track
MAX_BYTES = 4_000_000_000  # unpacked

_BYTES_PER_SHEET_CELL = 64
_BYTES_PER_GIGABYTE = 1e9
_ADVICE_TO_SPLIT = "Split it into smaller files, or keep only the columns and years that you need."


def check_bytes(file: str, size: int) -> None:
    """Refuse a file whose unpacked size, in bytes, exceeds the limit or the free memory."""
    if size > MAX_BYTES:
        problem = tr(
            "{file} holds over {max_gigabytes:g} GB once unpacked, which is Leadline's limit.",
            file=file,
            max_gigabytes=MAX_BYTES / _BYTES_PER_GIGABYTE,
        )
        raise InputError(join_sentences(problem, _ADVICE_TO_SPLIT))
    check_memory(file, size)


def check_memory(file: str, needed_bytes: float) -> None:
    """Refuse to read a file that needs more memory than is free."""
    free_bytes = psutil.virtual_memory().available
    if needed_bytes > free_bytes:
        raise InputError(
            tr(
                "Reading {file} needs about {needed_gigabytes:,.1f} GB of memory, and {free_gigabytes:,.1f} GB is "
                "free. Close other programs, or keep only the columns and years that you need.",
                file=file,
                needed_gigabytes=needed_bytes / _BYTES_PER_GIGABYTE,
                free_gigabytes=free_bytes / _BYTES_PER_GIGABYTE,
            )
        )


def check_table(place: str, rows: int, columns: int) -> None:
    """Refuse a table that has too many rows, columns or cells."""
    if rows > MAX_ROWS:
        problem = tr(
            "{place} has more than {max_rows:,} rows, which is Leadline's limit.", place=place, max_rows=MAX_ROWS
        )
    elif columns > MAX_COLUMNS:
        problem = tr(
            "{place} has more than {max_columns:,} columns, which is Leadline's limit.",
            place=place,
            max_columns=MAX_COLUMNS,
        )
    elif rows * columns > MAX_CELLS:
        problem = tr(
            "{place} has more than {max_cells:,} cells, which is Leadline's limit.", place=place, max_cells=MAX_CELLS
        )
    else:
        return
    raise InputError(join_sentences(problem, _ADVICE_TO_SPLIT))


def check_sheet(place: str, rows: int, columns: int) -> None:
    """Refuse a workbook's sheet whose furthest cell lies too far out, however few of its cells are filled."""
    if rows * columns > MAX_SHEET_CELLS or columns > MAX_COLUMNS:
        raise InputError(
            tr(
                "{place} reaches to row {last_row:,} and column {last_column:,}, which is more than Leadline can "
                "hold. If a stray cell lies far outside the table, delete it (Ctrl+End finds it). Otherwise save the "
                "sheet as CSV.",
                place=place,
                last_row=rows,
                last_column=columns,
            )
        )
    check_memory(place, _BYTES_PER_SHEET_CELL * rows * columns)
