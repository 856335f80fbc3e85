"""Describe what the Model page shows beside a method's settings, for one logbook."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from engine.settings import Settings


@dataclass(frozen=True)
class TermOption:
    """An option is one way to treat a column in the model. `result` is the method with that choice made."""

    label: str
    help: str
    result: Settings


@dataclass(frozen=True)
class TermChoice:
    """A choice lists the ways to treat one column, and says which of them the model has now."""

    label: str
    options: tuple[TermOption, ...]
    current: int
    remark: str = ""
    is_usual: bool = True  # false for a column that few would want, which a form may tuck away


@dataclass(frozen=True)
class Guide:
    """A guide holds what a method would do with a logbook, worked out quickly and without a fit."""

    shown: Mapping[str, str] = field(default_factory=dict)  # by setting, what its automatic value comes to
    hidden: frozenset[str] = frozenset()  # settings that have no bearing
    reasons: tuple[str, ...] = ()
    terms: tuple[TermChoice, ...] = ()
    fault: str = ""  # why it cannot run as it stands
