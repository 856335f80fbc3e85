"""Define what a diagnostic is: work that follows a fit, and adds to its report without changing the main result."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import pandas as pd

from engine.diagnostics.fitted_series import FittedSeries
from engine.errors import InputError
from engine.index.reporting.figures import SERIES
from engine.logbook import Logbook
from engine.messages import tr
from engine.models import one_blas_thread
from engine.progress import Progress
from engine.report import Finding, Report, ReportPatch, Section, Table
from engine.settings import Settings, describe, setting

_SWITCHED_OFF = (None, 0, "", "none", ())
_MAX_SERIES_DRAWN = 8  # the tables hold them all


@dataclass(frozen=True, eq=False)
class MethodFit:
    """A method's main report is kept with the fitted models that its diagnostics start from."""

    method: Settings
    report: Report
    logbook: Logbook  # the records that the analysis keeps to
    fitted_series: tuple[FittedSeries, ...] = ()
    external_index: pd.DataFrame | None = None  # the index in the file to compare with
    add_remedies: "RemedyAdder | None" = None

    def with_remedies(self, findings: tuple[Finding, ...]) -> tuple[Finding, ...]:
        """Add the method's own remedies to some findings, and drop any remedy whose settings the method lacks."""
        if self.add_remedies:
            findings = self.add_remedies(self, findings)
        known = describe(type(self.method)).keys()
        return tuple(
            replace(finding, remedies=tuple(remedy for remedy in finding.remedies if remedy.settings.keys() <= known))
            for finding in findings
        )


RemedyAdder = Callable[[MethodFit, tuple[Finding, ...]], tuple[Finding, ...]]


@dataclass(frozen=True)
class Offer:
    """An offer is the card by which the window's Stability tab lets the user ask for a diagnostic."""

    title: str
    purpose: str
    settings: Mapping[str, object]  # those that the card shows, with the values that it first offers


@dataclass(frozen=True)
class Diagnostic(Settings, ABC):
    """A diagnostic adds tables, figures and findings to a report.

    One without settings follows every fit. One with settings is made on request: its first setting is its switch,
    and is off at 0, false, blank or `none`. Its settings become settings of every method that offers it, and so keys
    of the recipe.
    """

    key: ClassVar[str]
    title: ClassVar[str]  # the subject of a sentence, such as "The bootstrap"
    offer: ClassVar[Offer | None] = None

    @abstractmethod
    def examine(self, fit: MethodFit, progress: Progress) -> ReportPatch:
        """Work out what to add to the report. Raise InputError if that cannot be done for this fit."""

    @classmethod
    def from_method(cls, method: Settings) -> Self:
        """Make the diagnostic with the values that a method has for its settings."""
        return cls(**{name: getattr(method, name) for name in describe(cls)})

    @classmethod
    def switch(cls) -> str | None:
        """Return the name of the setting that asks for the diagnostic, or None if it follows every fit."""
        return next(iter(describe(cls)), None)

    @property
    def is_switched_on(self) -> bool:
        switch = self.switch()
        return switch is None or getattr(self, switch) not in _SWITCHED_OFF

    @classmethod
    def offered_settings(cls, logbook: Logbook | None) -> dict[str, object]:
        """Return the values that its card first shows for this logbook."""
        return dict(cls.offer.settings) if cls.offer else {}

    @property
    def needs_vessels(self) -> bool:
        """Tell whether it can be made only for a logbook that has a vessel column."""
        return False

    def count_refits(self, logbook: Logbook) -> int:
        """Estimate how often it will refit the model, from which the window says how long it may take."""
        return 0

    @one_blas_thread
    def run(self, fit: MethodFit, progress: Progress) -> ReportPatch:
        """Examine a fit. A diagnostic that cannot be made gives a finding, and leaves the main result standing."""
        status = tr("Making {diagnostic}", diagnostic=self.title.lower())
        try:
            patch = self.examine(fit, progress.part(0, 1, status))
        except InputError as error:
            return self._not_made(error)
        return replace(patch, findings=fit.with_remedies(patch.findings))

    def _not_made(self, error: InputError) -> ReportPatch:
        message = tr("{diagnostic} could not be made. {cause}", diagnostic=self.title, cause=error)
        return ReportPatch(findings=(Finding("warning", "not-examined", message),))


@dataclass(frozen=True)
class SeriesDiagnostic(Diagnostic, ABC):
    """Most diagnostics examine each series of an analysis on its own. Their tables are then stacked."""

    @abstractmethod
    def examine_series(self, fitted: FittedSeries, progress: Progress) -> ReportPatch:
        """Work out what to add for one series. Raise InputError if that cannot be done for it."""

    def examine(self, fit: MethodFit, progress: Progress) -> ReportPatch:
        patches = {}
        for fitted, series_progress in progress.each(fit.fitted_series):
            try:
                patches[fitted.series.name] = self.examine_series(fitted, series_progress)
            except InputError as error:
                patches[fitted.series.name] = self._not_made(error)
        return _combine_series(patches)


def seed_setting() -> Any:
    """Declare the seed, which all the diagnostics that draw at random share."""
    return setting(1, "Seed", "The same seed gives the same random draws", above=-1, below=2**31, advanced=True)


def _combine_series(patches: Mapping[str, ReportPatch]) -> ReportPatch:
    """Join the patches of all the series, by their names, into one."""
    has_several = len(patches) > 1
    sections: dict[str, Section] = {}
    findings: list[Finding] = []
    summary = ""
    for position, (name, patch) in enumerate(patches.items()):
        if has_several:
            patch = _name_series_in(patch, name, keeps_figures=position < _MAX_SERIES_DRAWN)
        summary = patch.summary
        findings += patch.findings
        for section in patch.sections:
            tables = [_with_series_column(table, name) for table in section.tables]
            so_far = sections.get(section.key, Section(section.key, section.title))
            sections[section.key] = so_far.extended(tables, section.figures)
    stacked = [replace(section, tables=_stack_by_name(section.tables)) for section in sections.values()]
    return ReportPatch(tuple(stacked), tuple(findings), summary)


def _name_series_in(patch: ReportPatch, name: str, keeps_figures: bool) -> ReportPatch:
    """Say in each finding and figure which of several series it is about. No one series gives the summary."""
    sections = []
    for section in patch.sections:
        figures = []
        if keeps_figures:
            figures = [
                replace(figure, name=f"{figure.name}-{name}", title=f"{figure.title} ({name})")
                for figure in section.figures
            ]
        sections.append(replace(section, figures=tuple(figures)))
    findings = [finding.about_series(name) for finding in patch.findings]
    return ReportPatch(tuple(sections), tuple(findings))


def _with_series_column(table: Table, name: str) -> Table:
    frame = table.frame.assign(series=name)[["series", *table.frame.columns]]
    return replace(table, frame=frame, columns={"series": SERIES, **table.columns})


def _stack_by_name(tables: Sequence[Table]) -> tuple[Table, ...]:
    """Put the rows of the tables that share a name one after another."""
    stacked = []
    for name in dict.fromkeys(table.name for table in tables):
        namesakes = [table for table in tables if table.name == name]
        frames = [table.frame for table in namesakes if len(table.frame)] or [namesakes[0].frame]
        stacked.append(replace(namesakes[0], frame=pd.concat(frames, ignore_index=True)))
    return tuple(stacked)
