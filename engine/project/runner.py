"""Run a recipe: read the logbook, clean it, fit each analysis, make its diagnostics, and compare the indices."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from engine.diagnostics.diagnostic import Diagnostic, MethodFit
from engine.diagnostics.symptoms import demote_symptoms
from engine.errors import InputError
from engine.index.reporting.compare import compare_indices
from engine.logbook import Logbook
from engine.logbook.names import make_distinct_name
from engine.messages import tr
from engine.methods.base.fitting import fit_and_diagnose, fit_method
from engine.methods.base.method import Method
from engine.progress import Progress
from engine.project.acceptance import mark_accepted
from engine.project.provenance import add_provenance, add_side_tables, replace_recipe_table
from engine.project.recipe import Analysis, Recipe
from engine.project.report_contract import check_report_contract
from engine.project.ways_out import add_ways_out, add_ways_out_of_step
from engine.reading import read_logbook
from engine.report import Finding, Report, ReportPatch
from engine.report.verdict import UNFINISHED
from engine.steps import Step


@dataclass(frozen=True, eq=False)
class Run:
    """A run holds a fitted analysis, with the diagnostics that have been made of it so far."""

    fit: MethodFit
    patches: dict[Diagnostic, ReportPatch] = field(default_factory=dict)

    @classmethod
    def from_fit(cls, method: Method, cleaned: Logbook, progress: Progress) -> "Run":
        """Fit a method, without any diagnostic yet. All that is slow is done here, so that its report is quick."""
        fit = fit_method(method, cleaned, progress)
        return cls(replace(fit, report=add_side_tables(fit.report, method)))

    @classmethod
    def from_fit_and_diagnostics(cls, method: Method, cleaned: Logbook, progress: Progress) -> "Run":
        """Fit a method and make every diagnostic that it requests. The models are then let go."""
        fit, patches = fit_and_diagnose(method, cleaned, progress)
        return cls(replace(fit, report=add_side_tables(fit.report, method), fitted_series=()), patches)

    def list_pending(self, method: Method) -> list[Diagnostic]:
        """List the diagnostics that the method requests and that have not been made yet."""
        return [request for request in method.requests.values() if request not in self.patches]

    def build_report(self, recipe: Recipe, analysis: Analysis, others: Mapping[str, Report]) -> Report:
        """Assemble the report from the fit, the diagnostics so far and the comparisons.

        `others` are the reports of analyses that it may be compared with. The recipe that the report carries asks for
        just what the report holds.
        """
        method = analysis.method
        report = self.fit.report
        for request in method.requests.values():
            report = self.patches.get(request, ReportPatch()).apply_to(report)
        report = replace(report, findings=demote_symptoms(report.findings))
        pending = self.list_pending(method)
        if pending:
            titles = [diagnostic.title.lower() for diagnostic in pending]
            message = tr("This report does not yet have {diagnostics:list}.", diagnostics=titles)
            report = ReportPatch(findings=(Finding("note", UNFINISHED, message),)).apply_to(report)

        available = {name: other.tables["index"].frame for name, other in others.items() if "index" in other.tables}
        available |= {index.name: index.table() for index in recipe.indices}
        compared_names = tuple(name for name in method.compare if name in available and name != analysis.name)
        comparison = self._compare_with(analysis, {name: available[name] for name in compared_names})
        report = comparison.apply_to(report)
        check_report_contract(report)
        report = mark_accepted(add_ways_out(report, self.fit.logbook), method, self.fit.logbook)

        method_as_run = method.without_requests(diagnostic.key for diagnostic in pending)
        method_as_run = replace(method_as_run, compare=compared_names)
        return add_provenance(report, recipe, replace(analysis, method=method_as_run), others)

    def _compare_with(self, analysis: Analysis, indices: dict[str, pd.DataFrame]) -> ReportPatch:
        """Compare the index with these others, by name, and with any that the method read from a file."""
        if self.fit.external_index is not None:
            name = make_distinct_name(Path(analysis.method.compare_file).stem, [analysis.name, *indices])
            indices = indices | {name: self.fit.external_index}
        if not indices or "index" not in self.fit.report.tables:
            return ReportPatch()
        return compare_indices({analysis.name: self.fit.report.tables["index"].frame, **indices})


def update_acceptances(report: Report, recipe: Recipe, cleaned: Logbook) -> Report:
    """Bring a finished report into line with the warnings that the first analysis of its recipe now accepts."""
    analysis = recipe.analyses[0]
    report = mark_accepted(report, analysis.method, cleaned)
    return replace_recipe_table(report, recipe.with_chosen_models({analysis.name: report}))


def apply_steps(logbook: Logbook, steps: Sequence[Step], progress: Progress, steps_done: int = 0) -> Iterator[Logbook]:
    """Yield the logbook after each step that is not done yet. A step that is switched off leaves it as it was."""
    for number, (step, _) in enumerate(progress.each(steps[steps_done:]), steps_done + 1):
        if step.enabled:
            try:
                logbook = add_ways_out_of_step(logbook, step.apply(logbook))
            except InputError as error:
                message = tr("Cleaning step {step} ({title}): {error}", step=number, title=step.title, error=error)
                raise InputError(message) from None
        yield logbook


def run_analysis(recipe: Recipe, analysis: Analysis, cleaned: Logbook, progress: Progress) -> Report:
    """Run one analysis on a cleaned logbook, without any comparison with the recipe's other analyses."""
    return Run.from_fit_and_diagnostics(analysis.method, cleaned, progress).build_report(recipe, analysis, {})


def run_recipe(recipe: Recipe, progress: Progress | None = None) -> dict[str, Report]:
    """Return the report of each analysis, by its name. Raise InputError for a fault in a file or a setting."""
    progress = progress or Progress()
    recipe.check_comparisons()
    logbook = read_logbook(recipe.sources, progress.part(0, 0.15))
    return run_on_logbook(recipe, logbook, progress.part(0.15, 1))


def run_on_logbook(recipe: Recipe, logbook: Logbook, progress: Progress) -> dict[str, Report]:
    """Run a recipe whose sources have been read already."""
    recipe.check_comparisons()
    cleaned = logbook
    for stage in apply_steps(logbook, recipe.steps, progress.part(0, 0.05, "Cleaning")):
        cleaned = stage
    runs = {}
    for analysis, analysis_progress in progress.part(0.05, 1).each(recipe.analyses):
        try:
            runs[analysis] = Run.from_fit_and_diagnostics(analysis.method, cleaned, analysis_progress)
        except InputError as error:
            if len(recipe.analyses) == 1:
                raise
            raise InputError(tr('Analysis "{analysis}": {error}', analysis=analysis.name, error=error)) from None
    main_results = {analysis.name: run.fit.report for analysis, run in runs.items()}
    return {analysis.name: run.build_report(recipe, analysis, main_results) for analysis, run in runs.items()}
