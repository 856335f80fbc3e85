"""Put the records of several files or sheets one after another."""

from collections.abc import Sequence

import pandas as pd

from engine.errors import InputError
from engine.logbook.logbook import Logbook, Removal
from engine.logbook.sheet import as_text
from engine.wording import natural_order


def stack(logbooks: Sequence[Logbook]) -> Logbook:
    first = logbooks[0]
    if len(logbooks) == 1:
        return first
    files = pd.concat([logbook.files for logbook in logbooks], ignore_index=True)
    twice = files[files.duplicated(["sha256", "sheet"])]
    if len(twice):
        raise InputError(f"{twice['file'].iloc[0]} is given twice, so its records would count double. Give it once.")
    units: dict[str, str] = {}
    parts, removals, start = [], [], 0
    for logbook in logbooks:
        for role, unit in logbook.units.items():
            if units.setdefault(role, unit) != unit:
                raise InputError(
                    f"The {role} is in {unit} in {logbook.files['file'].iloc[0]}, but in {units[role]} in an earlier "
                    "file. Convert one of them, so that all the files use one unit."
                )
        parts.append(logbook.records.set_axis(logbook.records.index + start))
        removals += [Removal(r.reason, r.records.set_axis(r.records.index + start)) for r in logbook.removals]
        start += logbook.count_read
    return Logbook(
        _concatenate(parts),
        _concatenate([logbook.origins for logbook in logbooks]).reset_index(drop=True),
        {role: header for logbook in reversed(logbooks) for role, header in logbook.headers.items()},
        units,
        files,
        pd.concat([logbook.unread for logbook in logbooks], ignore_index=True),
        tuple(removals),
        tuple(finding for logbook in logbooks for finding in logbook.findings),
    )


def _concatenate(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """A column that is text in any frame is text in the whole."""
    whole = pd.concat(frames)
    for name in whole.columns:
        if any(name in frame and isinstance(frame[name].dtype, pd.CategoricalDtype) for frame in frames):
            text = whole[name].astype(object).map(as_text, na_action="ignore")
            whole[name] = pd.Categorical(text, sorted(text.dropna().unique(), key=natural_order))
    return whole
