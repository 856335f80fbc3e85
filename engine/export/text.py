"""Tables as CSV, in which a user's text stays text when Excel opens it."""

import re
from typing import TextIO

import numpy as np
import pandas as pd

from engine.progress import Progress

_ROWS_AT_ONCE = 50_000
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_NEEDS_QUOTES = re.compile('[,;"\r\n]')  # under either separator, as Excel may be set to split at the other


def defused(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    return f"'{text}" if text.lstrip(" ").startswith(tuple("=+-@\t\r")) and not _NUMBER.fullmatch(text) else text


def write_csv(frame: pd.DataFrame, file: TextIO, progress: Progress, semicolons: bool = False) -> None:
    """With `semicolons`, numbers have a decimal comma."""
    separator, mark = (";", ",") if semicolons else (",", ".")
    file.write(separator.join(_text(str(name)) for name in frame.columns) + "\n")
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        progress.update(start / len(frame))
        columns = [_cells(values, mark) for _, values in frame.iloc[start : start + _ROWS_AT_ONCE].items()]
        file.writelines((separator.join(row) or '""') + "\n" for row in zip(*columns, strict=True))


def _cells(values: pd.Series, mark: str) -> list[str]:
    """Each distinct value is written out once, which makes this several times faster than pandas' writer."""
    codes, distinct = pd.factorize(values)
    if values.dtype.kind == "M":
        texts = [str(value.date().isoformat()) for value in distinct]
    else:
        texts = [
            f"{value:.15g}".replace(".", mark) if isinstance(value, float) else _text(str(value))
            for value in distinct.tolist()
        ]
    return list(np.array([*texts, ""], dtype=object)[codes])


def _text(text: str) -> str:
    text = defused(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
