"""Sort the columns that have no fixed place in a model by what they hold, from their headers and their values.

A column of kind `fishing` may enter a model unasked, so it needs a header that says so, and values that do not
follow from the catch.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.diagnostics.columns import headers
from engine.diagnostics.columns.headers import OtherKind
from engine.diagnostics.columns.sample import RecordSample
from engine.logbook import Logbook
from engine.logbook.roles import UNIT_COLUMNS

_CALENDAR = ("date", "year", "month", "quarter", "day", "period", "time")
_PLACE = ("area", "rectangle", "latitude", "longitude", "depth")
_PLACED = frozenset({"catch", "effort", "vessel", "trip", "species", *_CALENDAR, *_PLACE, *UNIT_COLUMNS.values()})
_FISHING_ROLES = frozenset({"gear", "fleet", "target", "power", "length", "county", "catchers", "expedition"})
_DATE_OR_TIME = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{2,4}\b|\d{1,2}:\d{2}\b")

_MOST_CODES = 20  # distinct whole numbers
_MOST_CODES_OF_A_MEASURE = 4
_RESTATES = 0.98  # the rank correlation with a column that the model has
_FOLLOWS_CATCH = 0.85  # the rank correlation with the catch
_IS_CATCH = 0.95  # the same, at which even a header about the fishing is not believed


@dataclass(frozen=True)
class OtherColumn:
    """An other column is one that has no fixed place in a model. Its `kind` says what it holds.

    fishing    It describes the fishing, as the target and the gear do.
    outcome    It follows from the catch, as its value does.
    species    It is the catch of another species.
    label      It numbers or names things, or restates what the model has.
    unknown    It may bear on either catchability or abundance.
    """

    name: str
    is_factor: bool  # text, or numbers that are codes
    kind: OtherKind


def classify_columns(logbook: Logbook, frame: pd.DataFrame) -> list[OtherColumn]:
    """Classify the other columns of the usable records, which have `catch`, `effort` and `year`."""
    names = [name for name in frame.columns if name not in _PLACED]
    if not names:
        return []
    sample = RecordSample(frame)
    numeric = [name for name in names if pd.api.types.is_numeric_dtype(frame[name])]
    by_header = {name: _classify_header(logbook, name, name in numeric) for name in names}
    effort_factors = sample.find_effort_factors([name for name in numeric if by_header[name] in ("fishing", "unknown")])
    columns = []
    for name in names:
        is_factor = name not in numeric or _holds_codes(name, sample.numbers(name))
        if name in effort_factors or _holds_dates_or_times(sample.frame[name]):
            kind: OtherKind = "label"
        else:
            kind = _classify(sample, name, by_header[name], is_number=name in numeric, is_factor=is_factor)
        columns.append(OtherColumn(name, is_factor and kind != "species", kind))
    return columns


def _classify_header(logbook: Logbook, name: str, is_number: bool) -> OtherKind:
    if name in _FISHING_ROLES and (name in logbook.headers or name != "length"):
        return "fishing"
    return headers.classify_header(name, logbook.header_of("catch"), is_number)


def _holds_dates_or_times(column: pd.Series) -> bool:
    texts = [str(value) for value in column.dropna().head(20)]
    return column.dtype.kind in "Mm" or (bool(texts) and all(_DATE_OR_TIME.match(text) for text in texts))


def _holds_codes(name: str, values: np.ndarray) -> bool:
    distinct = np.unique(values[np.isfinite(values)])
    if np.any(distinct != np.round(distinct)):
        return len(distinct) <= 2 or "identifier" in headers.concepts_of(name)
    if headers.says_code(name):
        return True
    return len(distinct) <= (_MOST_CODES_OF_A_MEASURE if headers.says_measure(name) else _MOST_CODES)


def _classify(sample: RecordSample, name: str, by_header: OtherKind, is_number: bool, is_factor: bool) -> OtherKind:
    """Weigh what the header suggests against the values."""
    codes = sample.codes(name)
    if by_header == "label" or len(np.unique(codes)) < 2:
        return "species" if by_header == "species" else "label"
    if by_header == "outcome":
        return "outcome"
    values = sample.numbers(name) if is_number else None
    if by_header != "species" and _restates(sample, name, codes, values, is_factor):
        return "label"
    following = _measure_following(sample, codes, values, is_factor)
    if following >= _IS_CATCH:
        return "outcome"
    if by_header == "species" and following < _FOLLOWS_CATCH:
        return "outcome" if values is not None and sample.includes_catch(values) else "species"
    may_follow = following >= _FOLLOWS_CATCH or sample.share_set_with_catch(_blank_or_value(codes, values)) > 0
    if by_header == "fishing":
        return "unknown" if may_follow else "fishing"
    if may_follow or (values is not None and not is_factor and sample.includes_catch(values)):
        return "outcome"
    if values is not None and _looks_like_a_catch(name, values):
        return "species"
    return "label" if _names_each_record(sample, codes, values, is_factor) else "unknown"


def _blank_or_value(codes: np.ndarray, values: np.ndarray | None) -> np.ndarray:
    """Count a zero as a blank, since clerks write either where there is nothing."""
    return codes if values is None else np.where(values == 0, 0, codes)


def _measure_following(sample: RecordSample, codes: np.ndarray, values: np.ndarray | None, is_factor: bool) -> float:
    """Measure how nearly a column follows from the catch, from 0 to 1."""
    measures = [sample.share_set_with_catch(_blank_or_value(codes, values))]
    if values is not None:
        measures.append(sample.correlation_with_catch(values))
    if is_factor:
        measures.append(sample.sorting_of_catch(codes))
    return max(measures)


def _restates(sample: RecordSample, name: str, codes: np.ndarray, values: np.ndarray | None, is_factor: bool) -> bool:
    """Tell whether a column says again what the calendar, the effort, the place or the vessel says."""
    present = set(sample.frame.columns)
    is_set_or_not = len(np.unique(codes)) == 2
    levels = codes + 1 if is_set_or_not else codes
    if any(sample.is_decided_by(levels, sample.codes(other)) for other in present & {"year", "month"}):
        return True
    for other in present & {"vessel", "trip", "area", "rectangle"} if is_factor else ():
        groups = sample.codes(other)
        if sample.is_decided_by(levels, groups) and sample.is_decided_by(groups, levels):
            return True
    if headers.says_environment(name):
        return False
    if headers.says_place(name):
        is_wider_area = any(
            sample.is_decided_by(codes, sample.codes(other)) for other in present & {"area", "rectangle"}
        )
        return is_wider_area or "latitude" in present
    concepts = headers.concepts_of(name)
    if "depth" in concepts & present and not concepts & {"gear", "nets", "hooks", "lines", "rigging", "fishing"}:
        return True
    if values is None:
        return False
    measures = [sample.numbers(other) for other in present & {"effort", "latitude", "longitude", "depth", "time"}]
    return any(sample.correlation(values, other) >= _RESTATES for other in (*measures, sample.time))


def _names_each_record(sample: RecordSample, codes: np.ndarray, values: np.ndarray | None, is_factor: bool) -> bool:
    """Tell whether a column is free text, a serial number or a counter that rises with time."""
    known = codes[codes > 0]
    share_distinct = len(np.unique(known)) / len(known)
    if is_factor:
        return share_distinct > 0.5
    if values is None or np.any(values[codes > 0] % 1 != 0):
        return False
    years = pd.Series(values).groupby(sample.numbers("year")).agg(["min", "max"]).dropna().to_numpy()
    rises_with_years = len(years) > 2 and bool(np.all(years[1:, 0] >= years[:-1, 1]))
    return rises_with_years or share_distinct > 0.98


def _looks_like_a_catch(name: str, values: np.ndarray) -> bool:
    """Tell whether values under a header that says nothing are often zero, never negative, and skewed."""
    concepts = headers.concepts_of(name) - {"tally", "number", "paper", "bycatch"}
    known = values[~np.isnan(values)]
    positive = known[known > 0]
    if concepts or np.any(known < 0) or len(np.unique(positive)) < 8 or len(positive) > 0.97 * len(values):
        return False
    return bool(known.mean() > 1.3 * np.median(known))
