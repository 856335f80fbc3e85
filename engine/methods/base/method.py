"""What every method is: settings that turn a logbook into a report, and a guide for choosing them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any, ClassVar, Self

import pandas as pd

from engine.diagnostics.fitted_series import FittedSeries, not_made
from engine.errors import InputError
from engine.index.reporting.index_section import Truth
from engine.logbook import ROLES, Logbook
from engine.methods.base.account import on_unusable, records_section
from engine.methods.base.external_index import read_external_index
from engine.methods.base.losses import on_periods_lost
from engine.methods.base.subset import within
from engine.models import one_blas_thread
from engine.progress import Progress
from engine.reading.side_table import SideTable
from engine.report import Finding, Report, ReportPatch
from engine.settings import Settings, setting
from engine.wording import listed

# Needs that more than one set of roles can meet: the words for each, and those sets.
_EITHER = {
    "year": ("date or year", [{"year"}]),
    "day": ("date or day", [{"date"}, {"day"}]),
    "position": ("position", [{"latitude", "longitude"}]),
    "rectangle": ("rectangle or position", [{"rectangle"}, {"latitude", "longitude"}]),
}

_CAUTION = " But there is a problem among the findings: read it before you use this."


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
class TermOption:
    """One way to treat a column. `result` is the method with that choice made."""

    label: str
    help: str
    result: "Method"


@dataclass(frozen=True)
class TermChoice:
    label: str
    options: tuple[TermOption, ...]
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
class Review:
    """Work that follows the main result. The first of its `settings` asks for it; without any, it is a diagnostic."""

    title: str
    settings: tuple[str, ...] = ()


Request = tuple[str, tuple[object, ...]]  # the name of a review, and the values of its settings
Analysed = tuple[Logbook, Report, *tuple[FittedSeries, ...]]


@dataclass(frozen=True, eq=False)
class MethodFit:
    """A report, with the fitted models that its reviews start from."""

    report: Report
    logbook: Logbook  # the records that the analysis keeps to
    fitted_series: tuple[FittedSeries, ...] = ()
    external_index: pd.DataFrame | None = None  # the index in the file to compare with


@dataclass(frozen=True)
class Method(Settings, ABC):
    key: ClassVar[str]  # its name in recipes and on the command line
    title: ClassVar[str]
    purpose: ClassVar[str]
    needs: ClassVar[tuple[str, ...]]  # roles, or `position`
    outline: ClassVar[tuple[str, ...]] = ()  # what it does, step by step
    has_study: ClassVar[bool] = False  # whether the simulation study is about it
    reviews: ClassVar[dict[str, Review]] = {}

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

    @abstractmethod
    def analyse(self, logbook: Logbook, progress: Progress) -> Analysed:
        """The logbook without the records that were not used, the method's own part of the report, and its fits."""

    def verify(self, logbook: Logbook) -> None:
        """Raise InputError, quickly, for settings that cannot work with this logbook."""
        if lacking := self.lacks(logbook):
            role = {"position": "latitude"}.get(lacking[0], lacking[0])
            advice = f"Say which column it is when importing (on the command line, --column {role}=HEADER)."
            hints = (f"{each.message} {each.advice}" for each in logbook.findings if each.code == f"{role}-not-found")
            raise InputError(
                f'The method "{self.title}" needs a column for the {listed(map(need_in_words, lacking))}, and '
                f"Leadline recognizes none in {logbook.files['file'].iloc[0]}. {next(hints, advice)}"
            )

    def guide(self, logbook: Logbook) -> Guide:
        try:
            self.verify(self.chosen_records(logbook))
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

    def chosen_records(self, logbook: Logbook) -> Logbook:
        return within(logbook, self.subset)

    @one_blas_thread
    def fit(self, logbook: Logbook, progress: Progress) -> MethodFit:
        """The main result, with the account of every record that was read, and without any review."""
        logbook = self.chosen_records(logbook)
        self.verify(logbook)
        outside = read_external_index(self.compare_file) if self.compare_file else None
        progress.update(0, "Preparing the records")
        used, report, *cases = self.analyse(logbook, progress)
        sections = (*(each for each in report.sections if each.tables or each.figures), records_section(used))
        unusable = on_unusable(used.removals[len(logbook.removals) :], used.count_read - logbook.count_by_choice)
        findings = (*self.on_periods_lost(logbook, used), *unusable, *report.findings, *used.findings)
        summary = report.summary + _CAUTION * any(finding.level == "problem" for finding in findings)
        report = replace(report, summary=summary, sections=sections, findings=findings, is_brief=not self.diagnoses)
        return MethodFit(report, logbook, tuple(cases), outside)

    def on_periods_lost(self, before: Logbook, after: Logbook) -> Iterable[Finding]:
        return on_periods_lost(before, after)

    def requests(self) -> list[Request]:
        """The reviews that these settings ask for, in the order in which they are made."""
        return [
            (name, tuple(getattr(self, key) for key in review.settings))
            for name, review in self.reviews.items()
            if (getattr(self, review.settings[0]) not in (0, "", "none") if review.settings else self.diagnoses)
        ]

    def without(self, reviews: Iterable[str]) -> Self:
        """With these reviews no longer asked for, as far as they have a switch of their own."""
        return self._reset(key for name in reviews for key in self.reviews[name].settings[:1])

    @classmethod
    def later_settings(cls) -> frozenset[str]:
        """Those that add to a report without changing its main result."""
        return frozenset({"compare"}).union(*(review.settings for review in cls.reviews.values()))

    def core(self) -> Self:
        """Just the settings that the main result depends on."""
        return self._core or self

    @cached_property
    def _core(self) -> Self | None:
        """The window asks for it hundreds of times in one refresh. None stands for itself, which would be a cycle."""
        core = self._reset(self.later_settings())
        return None if core == self else core

    def _reset(self, keys: Iterable[str]) -> Self:
        usual = type(self)()
        return replace(self, **{key: getattr(usual, key) for key in keys})

    def examine(self, name: str, fit: MethodFit, progress: Progress) -> ReportPatch:
        """One of `reviews`. A method that has any overrides this."""
        raise KeyError(name)

    @one_blas_thread
    def review(self, name: str, fit: MethodFit, progress: Progress) -> ReportPatch:
        """One that cannot be made is a finding, and leaves the main result standing."""
        title = self.reviews[name].title
        try:
            return self.examine(name, fit, progress.part(0, 1, f"Making {title.lower()}"))
        except InputError as error:
            return not_made(title, error)

    def fit_and_review(self, logbook: Logbook, progress: Progress) -> tuple[MethodFit, dict[Request, ReportPatch]]:
        requests = self.requests()
        fit = self.fit(logbook, progress.part(0, first := 2 / (2 + len(requests))))
        return fit, {each: self.review(each[0], fit, share) for each, share in progress.part(first, 1).each(requests)}

    def run(self, logbook: Logbook, progress: Progress) -> Report:
        """The whole report."""
        fit, additions = self.fit_and_review(logbook, progress)
        return reduce(lambda report, addition: addition.apply_to(report), additions.values(), fit.report)
