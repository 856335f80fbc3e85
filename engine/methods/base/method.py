"""Define what a method is: settings, and a way to turn a logbook into a report. `fitting` runs one."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

from engine.diagnostics.diagnostic import Diagnostic, RemedyAdder
from engine.diagnostics.fitted_series import FittedSeries
from engine.errors import InputError
from engine.index.periods import Periods
from engine.index.reporting.index_section import Truth
from engine.logbook import Logbook
from engine.messages import join_sentences, tr
from engine.methods.base.guide import Guide
from engine.methods.base.needs import describe_need, meets_need
from engine.methods.base.subset import apply_subset
from engine.progress import Progress
from engine.reading.side_table import SideTable
from engine.report import Figure, Report
from engine.report.finding import SettingValue
from engine.settings import Settings, describe, setting


@dataclass(frozen=True, eq=False)
class MethodResult:
    """A method hands back its own part of the report. The account of the records is added for it."""

    logbook: Logbook  # with the records that the method could not use set aside
    report: Report
    fitted_series: tuple[FittedSeries, ...] = ()  # for the diagnostics
    add_remedies: RemedyAdder | None = None  # for its findings and theirs, which know nothing of the method's settings


@dataclass(frozen=True)
class Method(Settings, ABC):
    """A method gives the class variables down to `needs`, declares its own settings, and implements `analyse`."""

    key: ClassVar[str]  # its name in recipes and on the command line
    title: ClassVar[str]
    purpose: ClassVar[str]
    needs: ClassVar[tuple[str, ...]]  # roles, or `position`
    outline: ClassVar[tuple[str, ...]] = ()  # what it does, step by step, for the Model page and the Methods text
    has_term_choices: ClassVar[bool] = False  # whether its guide lets the user choose the terms
    has_study: ClassVar[bool] = False  # whether the simulation study is about it
    offered_diagnostics: ClassVar[tuple[type[Diagnostic], ...]] = ()
    format_1_defaults: ClassVar[Mapping[str, str]] = {}  # what a recipe of format 1 means by leaving out a setting

    subset: str = setting(
        "", "Records to use", "Such as area = North, South; year >= 2005", blank="all, or area = North; year >= 2005"
    )
    compare: tuple[str, ...] = setting((), "Compare with", "The names of other analyses, or of pasted indices")
    compare_file: str = setting(
        "", "An index to compare with", "A table of period and index", picks="file", blank="none", advanced=True
    )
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
    accepted: tuple[str, ...] = setting((), "The warnings that were looked at and accepted", hidden=True)
    accepted_for: str = setting("", "A fingerprint of the files for which they were accepted", hidden=True)

    # What a method implements or may override.

    @abstractmethod
    def analyse(self, logbook: Logbook, progress: Progress) -> MethodResult:
        """Work out the main result. The first table of the report's first section is that result."""

    def verify(self, logbook: Logbook) -> None:
        """Raise InputError, quickly, for settings that cannot work with this logbook."""
        if unmet := self.unmet_needs(logbook):
            message = tr(
                'The method "{method}" needs a column for the {needs:list}, and Leadline recognizes none in {file}.',
                method=self.title,
                needs=map(describe_need, unmet),
                file=logbook.files["file"].iloc[0],
            )
            raise InputError(join_sentences(message, _advise_on_need(logbook, unmet[0])))

    def guide(self, logbook: Logbook) -> Guide:
        """Say what a form should show beside the settings, for this logbook."""
        try:
            self.verify(self.chosen_records(logbook))
        except InputError as error:
            return Guide(fault=str(error))
        return Guide()

    def edited(self, logbook: Logbook, name: str, value: object) -> Self:
        """Return the method with one setting changed, in a form that showed this logbook's guide."""
        return self.with_values({name: value})

    def left_to_leadline(self) -> Self:
        """Return the method with every setting that Leadline can choose made automatic again."""
        return self

    @property
    def periods(self) -> Periods:
        """Return the periods by which the records that are lost are reported."""
        return Periods()

    @property
    def first_month(self) -> int:
        """Return the month in which the years that its periods are named for begin."""
        return 1

    # What follows from the settings.

    @classmethod
    def unmet_needs(cls, logbook: Logbook) -> list[str]:
        return [need for need in cls.needs if not meets_need(logbook, need)]

    @property
    def diagnoses(self) -> bool:
        """Tell whether figures and checks are wanted, besides the main result."""
        return self.diagnostics != "none"

    def drawn(self, figures: Iterable[Figure]) -> tuple[Figure, ...]:
        """Return the figures if they are wanted, and otherwise none. Those of a generator are then never worked out."""
        return tuple(figures) if self.diagnoses else ()

    def known_index(self) -> Truth | None:
        """Read the true index that is to be drawn beside the estimate, if there is one."""
        if not self.truth:
            return None
        table = SideTable.read(self.truth)
        periods = table.texts("period")
        values = table.numbers("index").tolist()
        series = table.texts("series") if "series" in table else [""] * len(periods)
        return dict(zip(zip(series, periods, strict=True), values, strict=True))

    def chosen_records(self, logbook: Logbook) -> Logbook:
        """Set aside the records that lie outside the analysis's subset."""
        return apply_subset(logbook, self.subset)

    @cached_property
    def requests(self) -> dict[str, Diagnostic]:
        """Return the diagnostics that these settings ask for, by key, in the order in which they are made."""
        requests = {}
        for kind in self.offered_diagnostics:
            diagnostic = kind.from_method(self)
            is_wanted = diagnostic.is_switched_on if kind.switch() else self.diagnoses
            if is_wanted:
                requests[kind.key] = diagnostic
        return requests

    def with_settings(self, settings: Mapping[str, SettingValue]) -> Self:
        """Return the method with the settings of a remedy or of a choice, which are read as a recipe's are."""
        return self.from_plain({**self.to_plain(), **settings}) if settings else self

    def without_requests(self, keys: Iterable[str]) -> Self:
        """Switch off the diagnostics that have these keys, as far as they have a switch of their own."""
        unwanted = set(keys)
        switches = [kind.switch() for kind in self.offered_diagnostics if kind.key in unwanted]
        return self._reset(filter(None, switches))

    def core(self) -> Self:
        """Keep just the settings that the main result depends on, and reset those that only add to its report."""
        return self._core or self

    @cached_property
    def _core(self) -> Self | None:
        # The window asks for this hundreds of times in one refresh. None stands for self, which would make a cycle.
        diagnostic_settings = [name for kind in self.offered_diagnostics for name in describe(kind)]
        core = self._reset(["compare", "accepted", "accepted_for", *diagnostic_settings])
        return None if core == self else core

    def _reset(self, names: Iterable[str]) -> Self:
        defaults = type(self)()
        return self.with_values({name: getattr(defaults, name) for name in names})


def scale_setting(default: str) -> Any:
    """Declare the setting that says where an index is scaled to 1."""
    choices = {
        "mean": "The geometric mean",
        "first": "The first period",
        "last": "The last period",
        "none": "Do not scale",
    }
    help = "Choose one, or type a period such as 2010"
    return setting(default, "Scale to 1 at", help, open=True, advanced=True, choices=choices)


def _advise_on_need(logbook: Logbook, need: str) -> str:
    """Pass on what the reading had to say of the missing role, or else say how to give it."""
    role = "latitude" if need == "position" else need
    for finding in logbook.findings:
        if finding.code == f"{role}-not-found":
            return join_sentences(finding.message, finding.advice)
    return tr("Say which column it is when importing{option:command line}.", option=f"--column {role}=HEADER")
