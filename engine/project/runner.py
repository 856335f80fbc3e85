"""Run a recipe: read, clean, fit, review, compare."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from engine.diagnostics.diagnostic import Diagnostic, MethodFit
from engine.errors import InputError
from engine.index.reporting.compare import compare_indices
from engine.logbook import Logbook
from engine.logbook.names import distinct_name
from engine.methods.base.fitting import fit_and_diagnose, fit_method
from engine.methods.base.method import Method
from engine.progress import Progress
from engine.project.provenance import with_provenance, with_side_tables
from engine.project.recipe import Analysis, Recipe
from engine.reading import read_logbook
from engine.report import Finding, Report, ReportPatch
from engine.steps import Step
from engine.wording import listed


@dataclass(frozen=True, eq=False)
class Run:
    """A fitted analysis, with the diagnostics that have been made of it so far."""

    fit: MethodFit
    patches: dict[Diagnostic, ReportPatch] = field(default_factory=dict)

    @classmethod
    def fitted(cls, method: Method, cleaned: Logbook, progress: Progress) -> "Run":
        """Without any diagnostic yet. All that is slow is done here, so that `report` is quick."""
        fit = fit_method(method, cleaned, progress)
        return cls(replace(fit, report=with_side_tables(fit.report, method)))

    @classmethod
    def whole(cls, method: Method, cleaned: Logbook, progress: Progress) -> "Run":
        """With every diagnostic, and so with no more need of its models."""
        fit, patches = fit_and_diagnose(method, cleaned, progress)
        return cls(replace(fit, report=with_side_tables(fit.report, method), fitted_series=()), patches)

    def pending(self, method: Method) -> list[Diagnostic]:
        return [request for request in method.requests.values() if request not in self.patches]

    def report(self, recipe: Recipe, analysis: Analysis, others: Mapping[str, Report]) -> Report:
        """Its recipe asks for just what it holds. `others` are the reports of analyses that it may be compared with."""
        method, report, pending = analysis.method, self.fit.report, self.pending(analysis.method)
        for request in method.requests.values():
            report = self.patches.get(request, ReportPatch()).apply_to(report)
        if lacking := [diagnostic.title.lower() for diagnostic in pending]:
            message = f"This report does not yet have {listed(lacking)}."
            report = ReportPatch(findings=(Finding("note", "unfinished", message),)).apply_to(report)
        tables = {name: other.tables["index"].frame for name, other in others.items() if "index" in other.tables}
        tables |= {index.name: index.table() for index in recipe.indices}
        names = tuple(name for name in method.compare if name in tables and name != analysis.name)
        report = self._comparison(analysis, {name: tables[name] for name in names}).apply_to(report)
        done = replace(
            analysis, method=replace(method.without_requests(diagnostic.key for diagnostic in pending), compare=names)
        )
        return with_provenance(report, recipe, done)

    def _comparison(self, analysis: Analysis, tables: dict[str, pd.DataFrame]) -> ReportPatch:
        if self.fit.external_index is not None:
            tables[distinct_name(Path(analysis.method.compare_file).stem, [analysis.name, *tables])] = (
                self.fit.external_index
            )
        if not tables or "index" not in self.fit.report.tables:
            return ReportPatch()
        return compare_indices({analysis.name: self.fit.report.tables["index"].frame, **tables})


def apply_steps(logbook: Logbook, steps: Sequence[Step], progress: Progress, done: int = 0) -> Iterator[Logbook]:
    """The logbook after each step past the first `done`; one that is switched off leaves it as it was."""
    for number, (step, _) in enumerate(progress.each(steps[done:]), done + 1):
        try:
            logbook = step.apply(logbook) if step.enabled else logbook
        except InputError as error:
            raise InputError(f"Cleaning step {number} ({step.title}): {error}") from None
        yield logbook


def run_analysis(recipe: Recipe, analysis: Analysis, cleaned: Logbook, progress: Progress) -> Report:
    """Without any comparison with the recipe's other analyses."""
    return Run.whole(analysis.method, cleaned, progress).report(recipe, analysis, {})


def run_recipe(recipe: Recipe, progress: Progress | None = None) -> dict[str, Report]:
    """The report of each analysis, by its name. Raises InputError for a fault in a file or a setting."""
    progress = progress or Progress()
    recipe.check_comparisons()
    return run_on_logbook(recipe, read_logbook(recipe.sources, progress.part(0, 0.15)), progress.part(0.15, 1))


def run_on_logbook(recipe: Recipe, logbook: Logbook, progress: Progress) -> dict[str, Report]:
    """Run a recipe whose sources have been read already."""
    recipe.check_comparisons()
    *_, cleaned = logbook, *apply_steps(logbook, recipe.steps, progress.part(0, 0.05, "Cleaning"))
    runs = {}
    for analysis, share in progress.part(0.05, 1).each(recipe.analyses):
        try:
            runs[analysis] = Run.whole(analysis.method, cleaned, share)
        except InputError as error:
            raise InputError(
                (f'Analysis "{analysis.name}": ' if len(recipe.analyses) > 1 else "") + str(error)
            ) from None
    plain = {analysis.name: run.fit.report for analysis, run in runs.items()}
    return {analysis.name: run.report(recipe, analysis, plain) for analysis, run in runs.items()}
