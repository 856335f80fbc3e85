"""Give roles to columns: the user's word first, then headers checked against their values, then the values alone."""

import re
from collections.abc import Iterator, Mapping
from datetime import time

import numpy as np

from engine.errors import InputError
from engine.geo.grids import ICES
from engine.logbook.names import find_header, header_words
from engine.logbook.roles import ANY_ROLE, PARTS, ROLES, header_score
from engine.logbook.texts import as_text
from engine.reading.formats.sheet import Cells
from engine.reading.parsing.angles import side_of
from engine.reading.parsing.columns import Candidates, is_no_value
from engine.reading.parsing.quantities import without_units
from engine.reading.parsing.times import parse_durations, time_form, times_within

SHEET_NAME = "(name of the sheet)"  # stands for a column, where each year or vessel has a sheet of its own
_POSITION = ("latitude", "longitude")
_TELLING = {
    "latitude": re.compile(r"[0-9].*[NS]|[NS] ?[0-9]+[°º.,].*"),
    "longitude": re.compile(r"[0-9].*[EW]|[EW] ?[0-9]+[°º.,].*"),
    "rectangle": ICES,
    "time": re.compile(r"[0-9]{1,2}:[0-9]{2}(:[0-9]{2})?"),
}


def assign_roles(columns: Mapping[str, Cells], given: Mapping[str, str], place: str) -> dict[str, str]:
    """The header of each role that has one."""
    headers: dict[str, str] = {}
    for role, wanted in given.items():
        if wanted:
            header = find_header(wanted, list(columns), place)
            if other := next((r for r, h in headers.items() if h == header), None):
                raise InputError(f'Column "{header}" cannot be both the {other} and the {role}. Give it one role.')
            headers[role] = header
    guess = _Guess({header: cells.sample() for header, cells in columns.items()}, given, headers)
    guess.by_header(_POSITION)
    # X and Y are degrees only if both can be.
    for role, other in (_POSITION, _POSITION[::-1]):
        if role not in given and len(headers.get(role, "")) == 1 and other not in headers:
            del headers[role]
    guess.parts_of_positions()
    guess.by_header(tuple(role for role in ROLES if role not in (*_POSITION, "length", "power")))
    guess.by_header(("length", "power") if "vessel" in headers else ())  # or it may be a fish's length
    guess.by_values()
    has_start = "time" in headers or (
        "date" in headers and times_within(guess.samples[headers["date"]].values) is not None
    )
    guess.by_header(("end_time", "end_date") if has_start else ())
    return {role: headers[role] for role in ANY_ROLE if role in headers}


class _Guess:
    def __init__(self, samples: dict[str, Cells], given: Mapping[str, str], headers: dict[str, str]) -> None:
        self.samples, self._given, self._headers = samples, given, headers

    def _is_open(self, role: str) -> bool:
        whole = ANY_ROLE[role].part_of
        is_barred = self._given.get(whole) == "" and whole != "effort"
        return role not in self._given and role not in self._headers and not is_barred

    def _free(self) -> list[str]:
        return [header for header in self.samples if header not in self._headers.values()]

    def by_header(self, roles: tuple[str, ...]) -> None:
        scored = [(header_score(h, role), role, h) for h in self._free() if h != SHEET_NAME for role in roles]
        for score, role, header in sorted(scored, key=lambda item: -item[0]):
            if score and self._is_open(role) and header in self._free() and suits(self.samples[header], role, header):
                self._headers[role] = header

    def parts_of_positions(self) -> None:
        """Minutes, seconds and hemisphere: by their headers, or else by standing next to the degrees."""
        order = list(self.samples)
        for whole in (role for role in _POSITION if role in self._headers):
            last = self._headers[whole]
            is_whole = not (Candidates.parse(self.samples[last], "number").likeliest % 1 > 0).any()
            for role in (role for role, part in PARTS.items() if part.part_of == whole):
                if PARTS[role].kind == "number" and not is_whole:
                    continue
                self.by_header((role,))
                beside = next(iter(order[order.index(last) + 1 :]), "")
                words = set(header_words(beside))
                is_plain = PARTS[role].kind == "text" or not words or words & set(PARTS[role].marks.split())
                if (
                    self._is_open(role)
                    and beside in self._free()
                    and is_plain
                    and suits(self.samples[beside], role, beside)
                ):
                    self._headers[role] = beside
                last = self._headers.get(role, last)

    def by_values(self) -> None:
        for role in ("date", "year_month", "year", *_TELLING):
            if role in ("date", "year_month", "year") and self._headers.keys() & {"date", "year", "year_month"}:
                continue
            if role == "year_month":
                self.by_header((role,))
            elif self._is_open(role):
                found = [header for header in self._free() if _tells(self.samples[header], role, header)]
                self._headers |= {role: found[0]} if found and (role == "date" or len(found) == 1) else {}


def _tells(sample: Cells, role: str, header: str) -> bool:
    """Whether the values alone show the role. Bare numbers do not count as dates: any identifier could pass for one."""
    values = [value for value in sample.values if not is_no_value(value)]
    if not values or set(header_words(header)) & set(ROLES[role].never.split()):
        return False
    if role == "date":
        return Candidates.parse(sample, "date").share_read() >= 0.8 > Candidates.parse(sample, "number").share_read()
    if role == "year":
        years = Candidates.parse(sample, "year").likeliest
        is_plausible = ((years >= 1900) & (years <= 2060)).all()
        return bool(is_plausible and (header == SHEET_NAME or 1 < len(years) <= len(sample.codes) / 3))
    matches = sum(bool(_TELLING[role].fullmatch(as_text(value))) for value in values if isinstance(value, str | time))
    return matches >= max(0.9 * len(values), 3) and suits(sample, role, header)


def form_of(cells: Cells, role: str, header: str = "") -> str:
    """How a time or an angle seems to be written. X and Y are not taken to be packed: they may be kilometres."""
    if ANY_ROLE[role].kind == "time":
        return time_form(cells.values)
    if role not in _POSITION:
        return ""
    sample, forms = cells.sample(), ("degrees", "ddmm.mm", "ddmmss") if len(header) != 1 else ()
    shares = {form: Candidates.parse(sample, ROLES[role].kind, form=form).share_read() for form in forms}
    return next((form for form, share in shares.items() if share >= (0.6 if form == "degrees" else 0.95)), "degrees")


def suits(sample: Cells, role: str, header: str) -> bool:
    kind, whole = ANY_ROLE[role].kind, ANY_ROLE[role].part_of
    values = [value for value in sample.values if not is_no_value(value)]
    if not values:
        # NA is also Namibia.
        return (role == "catch" or (kind == "text" and bool(sample.values))) and header_score(header, role) > 2
    if whole in _POSITION:
        if kind == "text":
            return bool(np.isfinite([side_of(as_text(value), whole) for value in values]).mean() >= 0.6)
        numbers = Candidates.parse(sample, "number").likeliest
        return bool(((numbers >= 0) & (numbers < 60))[sample.codes].mean() >= 0.9)
    if kind == "text":
        # `Swept area` holds measurements, not names.
        readings = Candidates.parse(sample, "number").readings.values()
        return header_score(header, role) > 2 or not any((numbers % 1 > 0).mean() > 0.3 for numbers in readings)
    if role == "effort" and np.isfinite(parse_durations(values)).mean() > 0.5:
        return True
    bare = without_units(sample, ANY_ROLE[role].units)[0]
    return Candidates.parse(bare, kind, form=form_of(sample, role, header)).share_read() >= 0.6


def rivals(columns: Mapping[str, Cells], headers: Mapping[str, str], role: str) -> Iterator[str]:
    """The free columns that have about as good a claim to a role as the one that got it."""
    least = 2 if header_score(headers[role], role) > 2 else 0.1
    for header, cells in columns.items():
        if header not in headers.values() and header_score(header, role) > least and cells.filled().any():
            yield from [header] if suits(cells.sample(), role, header) else ()
