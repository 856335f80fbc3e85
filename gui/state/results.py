"""Keep the latest result of each analysis, with the inputs that made it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from engine.logbook import Logbook
from engine.project import Analysis, Recipe, Run
from engine.project.archive import SavedResult, get_source_checksums
from engine.report import Report

_UNKNOWN_RECIPE = Recipe()  # it has no sources, so a result that is given it is never up to date
_MAX_SUPERSEDED = 10  # results that are kept for Undo


@dataclass(frozen=True, eq=False)
class AnalysisResult:
    """A result is a report with the recipe and the logbook that it was made from."""

    recipe: Recipe  # the part behind this analysis, which comes first in it
    logbook: Logbook | None  # as read; None for a saved result, until its sources have been read
    report: Report

    def is_made_by(self, analysis: Analysis, recipe: Recipe, logbook: Logbook | None) -> bool:
        """Tell whether this is the main result that an analysis of a recipe would give for a logbook."""
        return self.logbook is logbook and self.recipe.core(self.recipe.analyses[0]) == recipe.core(analysis)


class ResultStore:
    """Hold results, and the fits behind them, by the name of their analysis.

    A result that came from a project file has a report, but no fit. The last few results that a fit has replaced are
    kept for Undo. As models are large, only the latest of those may keep its fit.
    """

    def __init__(self, saved_results: Mapping[str, SavedResult] | None = None) -> None:
        self.by_name: dict[str, AnalysisResult] = {}
        self.runs: dict[str, Run] = {}
        self._superseded: list[AnalysisResult] = []  # the latest first
        self._superseded_run: Run | None = None
        for name, saved in (saved_results or {}).items():
            self.by_name[name] = AnalysisResult(saved.recipe or _UNKNOWN_RECIPE, None, saved.report)

    @property
    def reports(self) -> dict[str, Report]:
        return {name: result.report for name, result in self.by_name.items()}

    def is_current(self, analysis: Analysis, recipe: Recipe, logbook: Logbook | None) -> bool:
        """Tell whether an analysis's main result is up to date. Diagnostics that it lacks do not count."""
        result = self.by_name.get(analysis.name)
        return result is not None and result.is_made_by(analysis, recipe, logbook)

    def add_fit(
        self, recipe: Recipe, analysis: Analysis, logbook: Logbook, run: Run, is_on_trial: bool = False
    ) -> None:
        """Keep a new fit as the result of its analysis. While it is on trial, the fit that it replaces is kept too."""
        self._supersede(analysis.name, logbook)
        if not is_on_trial:
            self._superseded_run = None
        self.runs[analysis.name] = run
        report = run.build_report(recipe, analysis, {})
        self.by_name[analysis.name] = AnalysisResult(recipe.behind(analysis), logbook, report)

    def bring_back(self, recipe: Recipe, logbook: Logbook | None) -> None:
        """Give each analysis that is out of date the earlier result that it would give, if that is still kept."""
        for analysis in recipe.analyses:
            earlier = next((each for each in self._superseded if each.is_made_by(analysis, recipe, logbook)), None)
            if earlier is None or self.is_current(analysis, recipe, logbook):
                continue
            run = self._superseded_run if earlier is self._superseded[0] else None
            self._superseded.remove(earlier)
            self._superseded_run = None
            self._supersede(analysis.name, logbook)
            self.by_name[analysis.name] = earlier
            if run:
                self.runs[analysis.name] = run

    def _supersede(self, name: str, logbook: Logbook | None) -> None:
        """Put an analysis's result aside for Undo, and let go of those that were made from another logbook."""
        if name not in self.by_name:
            return
        result = self.by_name.pop(name)
        run = self.runs.pop(name, None)
        kept = [each for each in (result, *self._superseded) if each.logbook is logbook]
        self._superseded = kept[:_MAX_SUPERSEDED]
        self._superseded_run = run if result.logbook is logbook else None

    def replace_report(self, recipe: Recipe, analysis: Analysis, report: Report) -> None:
        """Keep a report that has more, or less, added to the same fit."""
        result = self.by_name[analysis.name]
        self.by_name[analysis.name] = replace(result, recipe=recipe.behind(analysis), report=report)

    def follow_rename(self, old_name: str, new_name: str) -> None:
        """Keep a result under a new name too, if its fit is at hand from which to put its report together again."""
        if old_name in self.runs:
            result = self.by_name[old_name]
            self.runs[new_name] = self.runs[old_name]
            self.by_name[new_name] = replace(result, recipe=result.recipe.renamed(old_name, new_name))

    def verify_saved_results(self, recipe: Recipe, logbook: Logbook) -> None:
        """Tie saved results to the logbook that has now been read, or put them out of date if the checksums differ."""
        for name, result in self.by_name.items():
            if result.logbook is not None or result.recipe.sources != recipe.sources:
                continue
            if set(logbook.files["sha256"]) <= get_source_checksums(result.report):
                self.by_name[name] = replace(result, logbook=logbook)
            else:
                self.by_name[name] = replace(result, recipe=_UNKNOWN_RECIPE)

    def expire_unverified_results(self) -> None:
        """Put the saved results that have not been tied to a logbook out of date."""
        for name, result in self.by_name.items():
            if result.logbook is None:
                self.by_name[name] = replace(result, recipe=_UNKNOWN_RECIPE)
