"""Check whether so many hooks hold a fish that the catch no longer follows the stock.

If fish come at random, at a rate of r to a hook, a share 1 - exp(-r) of the hooks is taken. So -hooks x ln(1 - catch /
hooks) is the catch that the hooks would have made had each stayed free.
"""

from collections.abc import Iterator

import numpy as np

from engine.diagnostics.checks.records.series_records import SeriesRecords
from engine.messages import join_sentences, tr
from engine.reading.guessing.concepts import find_concepts
from engine.report import Finding
from engine.report.finding import Remedy

_CORRECTED_HEADER = "catch if every hook stayed free"
_BESIDE_A_COUNT = frozenset({"hooks", "traps", "tally", "number", "total", "effort", "operation", "fishing"})
_MAX_OVERFULL_SHARE = 0.005  # of the records; with more, the catch is a weight, or a pot holds several
# Where the headers do not say that each takes one fish, the fullest records must come near to one each and not pass it.
_MIN_TOP_FILL = {"hooks": 0.5, "traps": 0.85}
_FREE_HOOKS = 0.5  # that a record is taken to have had, if all were full


def find_hooks(records: SeriesRecords) -> tuple[str, np.ndarray] | None:
    """Find the number of hooks or pots in each record, with its expression, if each can hold only one of the catch."""
    logbook = records.logbook
    catch = records.catch
    unit = logbook.units.get("catch", "")
    if unit not in ("", "number") or "catch" not in logbook or np.any(catch % 1 != 0):
        return None
    for column in dict.fromkeys(["effort", *records.frame.columns]):
        if column not in logbook or not logbook.is_number(column):
            continue
        is_in_hundreds = logbook.units.get(column) == "100 hooks"
        concepts = {"hooks"} if "hooks" in logbook.units.get(column, "") else set()
        concepts |= find_concepts(logbook.header_of(column))
        gears = sorted(concepts & set(_MIN_TOP_FILL))
        if not gears or not concepts <= _BESIDE_A_COUNT:
            continue
        hooks = records.numbers(column) * (100 if is_in_hundreds else 1)
        fills = catch[hooks >= 1] / hooks[hooks >= 1]
        if len(fills) < len(catch) / 2 or np.mean(fills > 1) > _MAX_OVERFULL_SHARE:
            continue
        if (unit, gears) == ("number", ["hooks"]) or np.quantile(fills, 0.99) >= _MIN_TOP_FILL[gears[0]]:
            name = column if column == "effort" else f"[{column}]"
            return f"(100 * {name})" if is_in_hundreds else name, hooks
    return None


def check_hooks(records: SeriesRecords) -> Iterator[Finding]:
    """Warn if allowing for the hooks that were taken would move the index."""
    if records.logbook.header_of("catch") == _CORRECTED_HEADER:
        yield Finding("ok", "hooks-allowed-for", "The catch allows for the hooks that were taken.")
        return
    found = find_hooks(records)
    if not found:
        return
    expression, hooks = found
    has_hooks = hooks >= 1
    hooks = np.where(has_hooks, hooks, 1)
    held = np.minimum(records.catch, hooks - _FREE_HOOKS)
    shift = records.shift_with_catch(np.where(has_hooks, -hooks * np.log1p(-held / hooks), records.catch))
    fills = records.sum_by_year(records.catch * has_hooks) / np.maximum(records.sum_by_year(hooks * has_hooks), 1)
    if not shift.is_material:
        message = tr("In a year, at most {share:percent} of the hooks or pots held a catch.", share=min(fills.max(), 1))
        yield Finding("ok", "hooks-free", join_sentences(message, shift.describe()))
        return
    fill_by_year = dict(zip(records.years, np.minimum(fills, 1), strict=True))
    message = tr(
        "In {year}, {share:percent} of the hooks or pots held a catch, and in {against} {other_share:percent}. "
        "Full hooks catch no more, so the index changes less than the stock.",
        year=shift.year,
        share=fill_by_year[shift.year],
        against=shift.against,
        other_share=fill_by_year[shift.against],
    )
    advice = (
        "Use the catch that free hooks would have made: -hooks × ln(1 - catch / hooks). That assumes that fish meet "
        "the hooks at random. It does not allow for hooks that other species took, or that lost their bait."
    )
    remedy = Remedy("Allow for full hooks", steps=(_make_step(expression),))
    yield Finding("warning", "hooks-full", join_sentences(message, shift.describe()), advice, remedies=(remedy,))


def _make_step(hooks: str) -> dict[str, str]:
    """Make the step that corrects the catch. It is rounded, so that a family for counts still takes it."""
    held = f"if(catch < {hooks}, catch, {hooks} - {_FREE_HOOKS})"
    expression = f"if(sum({hooks}, 0) >= 1, round(-{hooks} * ln(1 - {held} / {hooks})), catch)"
    return {"step": "compute", "expression": expression, "name": _CORRECTED_HEADER, "role": "catch", "unit": "number"}
