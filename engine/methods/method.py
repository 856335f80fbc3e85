"""What every method is: settings that turn a logbook into a report, and a guide for choosing them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

from engine.errors import InputError
from engine.index.index_section import Truth
from engine.logbook import ROLES, Logbook
from engine.logbook.side_table import SideTable
from engine.methods.account import on_unusable, on_years_lost, records_section
from engine.models.threads import one_blas_thread
from engine.progress import Progress
from engine.report import Report
from engine.settings import Settings, setting
from engine.wording import listed

# Needs that more than one set of roles can meet: the words for each, and those sets.
_EITHER = {
    "year": ("date or year", [{"year"}]),
    "day": ("date or day", [{"date"}, {"day"}]),
    "position": ("position", [{"latitude", "longitude"}]),
    "rectangle": ("rectangle or position", [{"rectangle"}, {"latitude", "longitude"}]),
}


def need_in_words(need: str) -> str:
    return _EITHER[need][0] if need in _EITHER else ROLES[need].label.lower()


def has(logbook: Logbook, need: str) -> bool:
    return any(roles <= set(logbook.records.columns) for roles in _EITHER.get(need, ("", [{need}]))[1])


def scale_setting(default: str) -> Any:
    choices = {
        "mean": "The geometric mean",
        "first": "The first period",
        "last": "The last period",
        "none": "Do not scale",
    }
    help = "Choose one, or type a period such as 2010"
    return setting(default, "Scale to 1 at", help, open=True, advanced=True, choices=choices)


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
    needs: ClassVar[tuple[str, ...]]  # roles, or `position`
    outline: ClassVar[tuple[str, ...]] = ()  # what it does, step by step
    has_study: ClassVar[bool] = False  # whether the simulation study is about it

    truth: str = setting(
        "",
        "Known index",
        "A table of period and index, and perhaps series, to draw beside the estimate",
        picks="file",
        blank="none",
        advanced=True,
    )
    diagnostics: str = setting(
        "all", "Figures and checks", choices={"all": "Make them", "none": "Skip them"}, advanced=True
    )

    @abstractmethod
    def analyse(self, logbook: Logbook, progress: Progress) -> tuple[Logbook, Report]:
        """The logbook without the records that were not used, and the method's own part of the report."""

    def verify(self, logbook: Logbook) -> None:
        """Raise InputError, quickly, for settings that cannot work with this logbook."""
        if lacking := self.lacks(logbook):
            role = {"position": "latitude"}.get(lacking[0], lacking[0])
            raise InputError(
                f'The method "{self.title}" needs a column for the {listed(map(need_in_words, lacking))}, and '
                f"Leadline recognizes none in {logbook.files['file'].iloc[0]}. Say which column it is when importing "
                f"(on the command line, --column {role}=HEADER)."
            )

    def guide(self, logbook: Logbook) -> Guide:
        try:
            self.verify(logbook)
        except InputError as error:
            return Guide(fault=str(error))
        return Guide()

    def edited(self, logbook: Logbook, name: str, value: object) -> Self:
        """With one setting changed in a form that showed this logbook's guide."""
        return replace(self, **{name: value})  # type: ignore[arg-type]

    @classmethod
    def lacks(cls, logbook: Logbook) -> list[str]:
        return [need for need in cls.needs if not has(logbook, need)]

    @property
    def diagnoses(self) -> bool:
        return self.diagnostics != "none"

    def known_index(self) -> Truth | None:
        if not self.truth:
            return None
        table = SideTable.read(self.truth)
        periods, values = table.texts("period"), table.numbers("index")
        series = table.texts("series") if "series" in table else [""] * len(periods)
        return dict(zip(zip(series, periods, strict=True), values.tolist(), strict=True))

    @one_blas_thread
    def run(self, logbook: Logbook, progress: Progress) -> Report:
        """The whole report, with the account of every record that was read."""
        self.verify(logbook)
        progress.update(0, "Preparing the records")
        used, report = self.analyse(logbook, progress)
        own = (
            section if self.diagnoses else replace(section, figures=section.figures[: not position])
            for position, section in enumerate(report.sections)
        )
        sections = (*(section for section in own if section.tables or section.figures), records_section(used))
        unusable = on_unusable(used.removals[len(logbook.removals) :], used.count_read)
        return replace(
            report,
            sections=sections,
            findings=(*on_years_lost(logbook, used), *unusable, *report.findings, *used.findings),
            is_brief=not self.diagnoses,
        )
