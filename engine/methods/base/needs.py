"""Say which columns a method needs. A need is a role, or something that more than one set of roles can supply."""

from dataclasses import dataclass

from engine.logbook import ROLES, Logbook


@dataclass(frozen=True)
class _Alternatives:
    label: str
    role_sets: tuple[set[str], ...]


_COORDINATES = {"latitude", "longitude"}
_ALTERNATIVES = {
    "year": _Alternatives("date or year", ({"year"},)),  # reading works out the year from a date
    "day": _Alternatives("date or day", ({"date"}, {"day"})),
    "position": _Alternatives("position", (_COORDINATES,)),
    "rectangle": _Alternatives("rectangle or position", ({"rectangle"}, _COORDINATES)),
}


def describe_need(need: str) -> str:
    """Name a need as it stands within a sentence."""
    if need in _ALTERNATIVES:
        return _ALTERNATIVES[need].label
    return ROLES[need].label.lower()


def meets_need(logbook: Logbook, need: str) -> bool:
    if need not in _ALTERNATIVES:
        return need in logbook
    columns = set(logbook.records.columns)
    return any(roles <= columns for roles in _ALTERNATIVES[need].role_sets)
