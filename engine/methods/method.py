"""What every method is: settings that turn a logbook into a report, and a guide for choosing them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

from engine.errors import InputError
from engine.logbook import ROLES, Logbook
from engine.methods.account import records_section
from engine.progress import Progress
from engine.report import Report
from engine.settings import Settings
from engine.wording import listed


@dataclass(frozen=True)
class Option:
    """One way to treat a column. `result` is the method with that choice made."""

    label: str
    help: str
    result: "Method"


@dataclass(frozen=True)
class TermChoice:
    label: str
    options: tuple[Option, ...]
    current: int
    remark: str = ""
    is_usual: bool = True  # false for a column that few would want, which a form may tuck away


@dataclass(frozen=True)
class Guide:
    """What a form should show beside the settings, for one logbook."""

    shown: Mapping[str, str] = field(default_factory=dict)  # by setting, what its automatic value comes to
    hidden: frozenset[str] = frozenset()  # settings that have no bearing
    reasons: tuple[str, ...] = ()
    terms: tuple[TermChoice, ...] = ()
    fault: str = ""  # why it cannot run as it stands


@dataclass(frozen=True)
class Method(Settings, ABC):
    key: ClassVar[str]  # its name in recipes and on the command line
    title: ClassVar[str]
    purpose: ClassVar[str]
    needs: ClassVar[tuple[str, ...]]  # roles

    @abstractmethod
    def analyse(self, logbook: Logbook, progress: Progress) -> tuple[Logbook, Report]:
        """The logbook without the records that were not used, and the method's own part of the report."""

    def guide(self, logbook: Logbook) -> Guide:
        return Guide()

    def edited(self, logbook: Logbook, name: str, value: object) -> Self:
        """With one setting changed in a form that showed this logbook's guide."""
        return replace(self, **{name: value})

    @classmethod
    def lacks(cls, logbook: Logbook) -> list[str]:
        return [role for role in cls.needs if role not in logbook]

    @classmethod
    def check(cls, logbook: Logbook) -> None:
        if lacking := cls.lacks(logbook):
            words = listed(
                ("date or year" if role == "year" else ROLES[role].label.lower() for role in lacking), last="and no"
            )
            raise InputError(
                f"{listed(logbook.files['file'].unique())} has no {words} column that Leadline recognizes. Say which "
                f"column it is when importing (on the command line, --column {lacking[0]}=HEADER)."
            )

    def run(self, logbook: Logbook, progress: Progress) -> Report:
        """The whole report, with the account of every record that was read."""
        self.check(logbook)
        used, report = self.analyse(logbook, progress)
        sections = (*report.sections, records_section(used))
        return replace(report, sections=sections, findings=(*report.findings, *used.findings))
