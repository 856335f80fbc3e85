"""The sizes past which a file is refused, before it can use up the memory."""

import psutil

from engine.errors import InputError

MOST_ROWS = 20_000_000
MOST_COLUMNS = 2_000
MOST_CELLS = 600_000_000
MOST_SHEET_CELLS = 100_000_000  # from A1 to the furthest cell in use, all of which a workbook's reader holds at once
MOST_CELL_CHARACTERS = 10_000_000  # in a text file, where a cell may hold a whole track
MOST_BYTES = 4_000_000_000  # unpacked
_SPLIT = "Split it into smaller files, or keep only the columns and years that you need."


def check_bytes(file: str, size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{file} holds over {MOST_BYTES / 1e9:g} GB once unpacked, which is Leadline's limit. {_SPLIT}"
        )
    check_memory(file, size)


def check_memory(file: str, needed: float) -> None:
    if needed > (free := psutil.virtual_memory().available):
        raise InputError(
            f"Reading {file} needs about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB is free. "
            "Close other programs, or keep only the columns and years that you need."
        )


def check_table(place: str, rows: int, columns: int) -> None:
    sizes = {"rows": (rows, MOST_ROWS), "columns": (columns, MOST_COLUMNS), "cells": (rows * columns, MOST_CELLS)}
    for noun, (size, most) in sizes.items():
        if size > most:
            raise InputError(f"{place} has more than {most:,} {noun}, which is Leadline's limit. {_SPLIT}")


def check_sheet(place: str, rows: int, columns: int) -> None:
    if rows * columns > MOST_SHEET_CELLS or columns > MOST_COLUMNS:
        raise InputError(
            f"{place} reaches to row {rows:,} and column {columns:,}, which is more than Leadline can hold. If a stray "
            "cell lies far outside the table, delete it (Ctrl+End finds it). Otherwise save the sheet as CSV."
        )
    check_memory(place, 64 * rows * columns)
