"""Give roles to columns: the user's word first, then headers, checked against the values beneath them."""

from collections.abc import Mapping

import numpy as np

from engine.errors import InputError
from engine.logbook.columns import Candidates
from engine.logbook.dates import parse_durations
from engine.logbook.roles import ROLES, header_score
from engine.logbook.sheet import Cells
from engine.wording import alternatives

_SAMPLE = 2000


def assign_roles(columns: Mapping[str, Cells], given: Mapping[str, str], place: str) -> dict[str, str]:
    """The header of each role that has one."""
    headers: dict[str, str] = {}
    for role, wanted in given.items():
        if wanted:
            header = find_header(wanted, list(columns), place)
            if other := next((r for r, h in headers.items() if h == header), None):
                raise InputError(f'Column "{header}" cannot be both the {other} and the {role}. Give it one role.')
            headers[role] = header

    scored = [(header_score(header, role), role, header) for header in columns for role in ROLES if role not in given]
    for score, role, header in sorted(scored, key=lambda item: -item[0]):
        if score and role not in headers and header not in headers.values() and _suits(columns[header], role, score):
            headers[role] = header

    if "date" not in given and not headers.keys() & {"date", "year"}:
        free = (header for header in columns if header not in headers.values())
        if header_of_dates := next((header for header in free if _holds_written_dates(columns[header])), None):
            headers["date"] = header_of_dates
    # X and Y are degrees only if both can be.
    for role, other in (("longitude", "latitude"), ("latitude", "longitude")):
        if role not in given and len(headers.get(role, "")) == 1 and other not in headers:
            del headers[role]
    return {role: headers[role] for role in ROLES if role in headers}


def find_header(wanted: str, headers: list[str], place: str) -> str:
    """The header itself, or the only one that differs from it just in case and spacing."""
    alike = [header for header in headers if header.casefold().split() == wanted.casefold().split()]
    if wanted in headers or len(alike) == 1:
        return wanted if wanted in headers else alike[0]
    raise InputError(f'{place} has no column "{wanted}". {alternatives(wanted, headers)}')


def _sample(cells: Cells) -> Cells:
    return cells.take(np.arange(0, len(cells.codes), max(len(cells.codes) // _SAMPLE, 1)))


def _suits(cells: Cells, role: str, score: float) -> bool:
    sample = _sample(cells)
    kind = ROLES[role].kind
    if sample.blank().all():
        return role == "catch"
    if kind == "text":
        # `Vessel speed` and `Swept area` hold measurements, not names.
        numbers = Candidates.parse(sample, "number").readings.values()
        return score > 2 or not any((values % 1 > 0).mean() > 0.3 for values in numbers)
    if role == "effort" and np.isfinite(parse_durations(sample.values)).mean() > 0.5:
        return True
    return Candidates.parse(sample, kind).share_read() >= 0.6


def _holds_written_dates(cells: Cells) -> bool:
    """Bare numbers do not count here: any identifier could pass for a date serial."""
    sample = _sample(cells)
    return Candidates.parse(sample, "date").share_read() >= 0.8 > Candidates.parse(sample, "number").share_read()
