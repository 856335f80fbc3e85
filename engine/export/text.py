"""Write tables as CSV, in which a user's text stays text when Excel opens it."""

import re
from typing import TextIO

import numpy as np
import pandas as pd

from engine.progress import Progress

_ROWS_PER_CHUNK = 50_000
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_NEEDS_QUOTES = re.compile('[,;"\r\n]')  # under either separator, as Excel may be set to split at the other


def escape_formula(text: str) -> str:
    """Put an apostrophe in front of text that a spreadsheet would run as a formula, to prevent CSV injection."""
    if text.lstrip(" ").startswith(_FORMULA_STARTS) and not _NUMBER.fullmatch(text):
        return f"'{text}"
    return text


def write_csv(frame: pd.DataFrame, file: TextIO, progress: Progress, semicolons: bool = False) -> None:
    """Write a table without its index. With `semicolons` between the cells, numbers have a decimal comma."""
    separator = ";" if semicolons else ","
    decimal_mark = "," if semicolons else "."
    file.write(separator.join(_format_text(str(name)) for name in frame.columns) + "\n")
    for start in range(0, len(frame), _ROWS_PER_CHUNK):
        progress.update(start / len(frame))
        chunk = frame.iloc[start : start + _ROWS_PER_CHUNK]
        columns = [_format_column(values, decimal_mark) for _, values in chunk.items()]
        # A row of one blank cell is quoted, or readers would skip it as an empty line.
        file.writelines((separator.join(row) or '""') + "\n" for row in zip(*columns, strict=True))


def _format_column(values: pd.Series, decimal_mark: str) -> list[str]:
    """Return the text of each cell.

    Each distinct value is formatted once, which makes this several times faster than pandas' writer.
    """
    codes, distinct = pd.factorize(values)
    if values.dtype.kind == "M":
        texts = [str(value.date().isoformat()) for value in distinct]
    else:
        texts = [
            f"{value:.15g}".replace(".", decimal_mark) if isinstance(value, float) else _format_text(str(value))
            for value in distinct.tolist()
        ]
    return list(np.array([*texts, ""], dtype=object)[codes])  # the code of a blank, -1, takes the last


def _format_text(text: str) -> str:
    text = escape_formula(text)
    if _NEEDS_QUOTES.search(text):
        return '"' + text.replace('"', '""') + '"'
    return text
