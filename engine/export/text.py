"""Tables as CSV, in which a user's text stays text when Excel opens it."""

import re
from typing import TextIO

import pandas as pd

from engine.progress import Progress

_ROWS_AT_ONCE = 20_000
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def defused(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    return f"'{text}" if text.lstrip(" ").startswith(tuple("=+-@\t\r")) and not _NUMBER.fullmatch(text) else text


def write_csv(frame: pd.DataFrame, file: TextIO, progress: Progress) -> None:
    for start in range(0, max(len(frame), 1), _ROWS_AT_ONCE):
        progress.update(start / max(len(frame), 1))
        piece = frame.iloc[start : start + _ROWS_AT_ONCE]
        texts = [name for name, kind in piece.dtypes.items() if kind.kind not in "fiubM"]
        piece = piece.assign(**{name: piece[name].map(lambda v: defused(str(v)), na_action="ignore") for name in texts})
        header = [defused(name) for name in frame.columns] if start == 0 else False
        piece.to_csv(
            file, header=header, index=False, lineterminator="\n", float_format="%.15g", date_format="%Y-%m-%d"
        )
