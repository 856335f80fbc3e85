"""Check for a catch column that is already a rate, which the model would divide by the effort a second time."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.diagnostics.checks.records.ceiling import find_ceiling
from engine.diagnostics.checks.records.series_records import SeriesRecords
from engine.logbook.roles import RATE
from engine.messages import join_sentences, tr
from engine.reading.guessing.catch_choice import is_rate
from engine.report import Finding
from engine.report.finding import Remedy

_MIN_RECORDS = 30
_MIN_LOG_EFFORT_SD = 0.15
_MAX_POWER = 0.15  # of effort in the catch, as estimated
_MAX_POSSIBLE_POWER = 0.5  # three standard errors above that
_MIN_POWER_OF_A_CATCH = 0.5  # three standard errors below the estimate; then a header that says "rate" is wrong
_PRODUCT_HEADER = "catch times effort"


def check_catch_is_rate(records: SeriesRecords) -> Iterator[Finding]:
    """Report a catch whose header says that it is a rate, or which has nothing to do with a widely varying effort."""
    logbook = records.logbook
    if "effort" not in logbook or "catch" not in logbook or np.ptp(records.effort) == 0 or not records.catch.any():
        return
    header = logbook.header_of("catch")
    power, error = _estimate_power(records)
    is_unrelated = abs(power) < _MAX_POWER + error and power + 3 * error < _MAX_POSSIBLE_POWER
    if (logbook.units.get("catch") == RATE or is_rate(header)) and not power - 3 * error > _MIN_POWER_OF_A_CATCH:
        seen = tr('"{header}" seems to be a rate already, but it is divided by the effort again.', header=header)
    elif is_unrelated and not _is_held_down(records):
        seen = tr(
            '"{header}" does not rise with the effort: twice the effort brings {factor:.1f} times as much. '
            "It may be a rate already, and then it is divided by the effort twice.",
            header=header,
            factor=2**power,
        )
    else:
        return
    shift = records.shift_with_catch(records.catch * records.effort)
    advice = (
        "If it is a rate, multiply it by the effort. That also serves where more effort truly brings no more catch, "
        "as with pots that soak for long."
    )
    expression = "if(isblank(effort), catch, catch * effort)" if logbook.records["effort"].hasnans else "catch * effort"
    step = {"step": "compute", "expression": expression, "name": _PRODUCT_HEADER, "role": "catch"}
    yield Finding(
        "warning" if shift.is_material else "note",
        "catch-is-rate",
        join_sentences(seen, shift.describe()),
        advice,
        remedies=(Remedy("Take the catch as a rate", steps=(step,)),),
        acceptance="It is a catch, and not a rate",
    )


def _estimate_power(records: SeriesRecords) -> tuple[float, float]:
    """Estimate the power of effort in the mean catch within years and gears, with its sandwich standard error.

    This is one scoring step of a gamma model from a power of 0, near which it is accurate. Both are NaN if the effort
    varies too little.
    """
    groups = [records.year_codes, *(records.codes(name) for name in ("gear", "fleet") if name in records.frame)]
    frame = pd.DataFrame({"catch": records.catch, "log_effort": np.log(records.effort)})
    means = frame.groupby(groups).transform("mean")
    has_catch = means["catch"] > 0
    ratios = (frame["catch"] / means["catch"] - 1)[has_catch].to_numpy()
    logs = (frame["log_effort"] - means["log_effort"])[has_catch].to_numpy()
    if len(logs) < _MIN_RECORDS or logs.std() < _MIN_LOG_EFFORT_SD:
        return np.nan, np.nan
    power = ratios @ logs / (logs @ logs)
    return float(power), float(np.linalg.norm((ratios - power * logs) * logs) / (logs @ logs))


def _is_held_down(records: SeriesRecords) -> bool:
    """Tell whether a limit explains why the catch does not rise with the effort."""
    ceiling = find_ceiling(records)
    return ceiling is not None and bool(ceiling.is_piled.mean() > 0.15)
