"""Do the work that follows a fit: its diagnostics, and the fits of the analyses that it is compared with."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from engine.diagnostics.diagnostic import Diagnostic
from engine.logbook import Logbook
from engine.messages import tr
from engine.project import Analysis, Recipe, Run
from engine.project.runner import update_acceptances
from engine.report import Report, ReportPatch
from engine.report.verdict import UNFINISHED
from gui.state.results import ResultStore
from gui.state.task_names import FIT_TASK, FOLLOW_UP_TASK
from gui.state.tasks import Tasks


@dataclass(frozen=True, eq=False)
class FollowUpInputs:
    """The inputs are the open work as it stands at one moment."""

    recipe: Recipe
    chosen: Analysis
    logbook: Logbook | None  # as read
    cleaned: Logbook | None


@dataclass(frozen=True)
class _Job:
    """A job makes one diagnostic of an analysis or, if it has none, fits the analysis."""

    core_recipe: Recipe
    diagnostic: Diagnostic | None
    analysis: Analysis = field(compare=False)


class FollowUp:
    """Run the jobs that the results still lack, one at a time, and put what they give into the reports.

    `get_inputs` gives the open work as it then stands. `on_job_done` is called when a job has ended, well or badly.
    """

    def __init__(
        self,
        tasks: Tasks,
        results: ResultStore,
        get_inputs: Callable[[], FollowUpInputs],
        on_job_done: Callable[[], None],
    ) -> None:
        self._tasks = tasks
        self._results = results
        self._get_inputs = get_inputs
        self._on_job_done = on_job_done
        self.is_paused = False
        self._awaited_key = ""
        self._latest_job: _Job | None = None
        # Both are by the name of the analysis.
        self._refusals: dict[str, tuple[Recipe, str]] = {}  # the core recipe that could not be fitted, and why
        self._report_ingredients: dict[str, object] = {}  # what its report was last put together from

    @property
    def is_running(self) -> bool:
        return FOLLOW_UP_TASK in self._tasks

    def pause(self) -> None:
        self.is_paused = True

    def resume(self, awaited_key: str = "") -> None:
        """Let jobs run again, with the diagnostic that the user is waiting for, if any, ahead of the others."""
        self.is_paused = False
        self._awaited_key = awaited_key

    def has_pending_jobs(self) -> bool:
        """Tell whether the chosen analysis still lacks a diagnostic or a fit to be compared with."""
        return bool(self._list_chosen_jobs(self._get_inputs()))

    def has_pending_fit(self) -> bool:
        """Tell whether an analysis must be fitted before the chosen one's report can be completed."""
        return any(job.diagnostic is None for job in self._list_chosen_jobs(self._get_inputs()))

    def has_pending_diagnostic(self, key: str) -> bool:
        """Tell whether the chosen analysis is still waiting for one of its diagnostics."""
        jobs = self._list_chosen_jobs(self._get_inputs())
        return any(job.diagnostic is not None and job.diagnostic.key == key for job in jobs)

    def refusal_of(self, analysis: Analysis) -> str:
        """Return why an analysis, as it now stands, could not be fitted for a comparison, or else no text."""
        if analysis.name not in self._refusals:
            return ""
        refused_recipe, fault = self._refusals[analysis.name]
        return fault if refused_recipe == self._get_inputs().recipe.core(analysis) else ""

    def refresh(self) -> None:
        """Bring the reports up to date with what has been done, and start on what has not."""
        inputs = self._get_inputs()
        self._release_deleted_analyses(inputs.recipe)
        for analysis in inputs.recipe.analyses:
            if self._has_current_run(analysis, inputs):
                self._update_report(analysis, inputs)
            elif self._is_current(analysis, inputs):
                self._update_saved_report(analysis, inputs)

        jobs = self._list_all_jobs(inputs)
        if self.is_paused or FIT_TASK in self._tasks or inputs.cleaned is None or not jobs:
            self._tasks.forget(FOLLOW_UP_TASK)
        elif not (self.is_running and self._latest_job in jobs):
            self._start(jobs[0], inputs)

    def _is_current(self, analysis: Analysis, inputs: FollowUpInputs) -> bool:
        return self._results.is_current(analysis, inputs.recipe, inputs.logbook)

    def _has_current_run(self, analysis: Analysis, inputs: FollowUpInputs) -> bool:
        return analysis.name in self._results.runs and self._is_current(analysis, inputs)

    def _release_deleted_analyses(self, recipe: Recipe) -> None:
        """Let go of the fits of analyses that the recipe no longer has, as their models are large."""
        for name in self._results.runs.keys() - set(recipe.names):
            del self._results.runs[name]
            self._report_ingredients.pop(name, None)

    def _update_report(self, analysis: Analysis, inputs: FollowUpInputs) -> None:
        """Put an analysis's report together again, if anything that goes into it has changed."""
        run = self._results.runs[analysis.name]
        compared_reports: dict[str, Report] = {
            other.name: self._results.by_name[other.name].report
            for other in _list_compared_analyses(analysis, inputs.recipe)
            if self._is_current(other, inputs)
        }
        compared_indices = [report.sections[0].tables[0] for report in compared_reports.values()]
        ingredients = (run, inputs.recipe.behind(analysis), run.list_pending(analysis.method), compared_indices)
        if self._report_ingredients.get(analysis.name) != ingredients:
            self._report_ingredients[analysis.name] = ingredients
            report = run.build_report(inputs.recipe, analysis, compared_reports)
            self._results.replace_report(inputs.recipe, analysis, report)

    def _update_saved_report(self, analysis: Analysis, inputs: FollowUpInputs) -> None:
        """Accept or reopen the warnings of a result that has no fit, if nothing else about it has changed."""
        self._report_ingredients.pop(analysis.name, None)
        result = self._results.by_name[analysis.name]
        wanted = inputs.recipe.behind(analysis)
        if inputs.cleaned is None or result.recipe == wanted:
            return
        as_saved = result.recipe.analyses[0].method
        method = replace(as_saved, accepted=analysis.method.accepted, accepted_for=analysis.method.accepted_for)
        if result.recipe.with_method(analysis, method) == wanted:
            report = update_acceptances(result.report, wanted, inputs.cleaned)
            self._results.replace_report(inputs.recipe, analysis, report)

    def _list_all_jobs(self, inputs: FollowUpInputs) -> list[_Job]:
        """List the jobs of all the analyses, with the fits and the awaited diagnostic first."""
        jobs = self._list_chosen_jobs(inputs)
        for analysis in inputs.recipe.analyses:
            if analysis is not inputs.chosen:
                jobs += self._list_diagnostic_jobs(analysis, inputs)
        return sorted(jobs, key=self._can_wait)

    def _can_wait(self, job: _Job) -> bool:
        return job.diagnostic is not None and job.diagnostic.key != self._awaited_key

    def _list_chosen_jobs(self, inputs: FollowUpInputs) -> list[_Job]:
        """List the fits and the diagnostics that the chosen analysis lacks. One that is out of date has no jobs."""
        chosen = inputs.chosen
        if not self._is_current(chosen, inputs):
            return []
        compared = _list_compared_analyses(chosen, inputs.recipe)
        unfitted = [other for other in compared if not self._is_current(other, inputs)]
        if self._needs_refit(chosen, inputs.recipe):
            unfitted.insert(0, chosen)
        fits = [_Job(inputs.recipe.core(analysis), None, analysis) for analysis in unfitted]
        return [job for job in fits if not self.refusal_of(job.analysis)] + self._list_diagnostic_jobs(chosen, inputs)

    def _needs_refit(self, analysis: Analysis, recipe: Recipe) -> bool:
        """Tell whether more is wanted of a saved result, which has no models from which to make it."""
        if analysis.name in self._results.runs:
            return False
        result = self._results.by_name[analysis.name]
        return (
            result.recipe != recipe.behind(analysis)
            or any(finding.code == UNFINISHED for finding in result.report.findings)
            or self._awaited_key in analysis.method.requests
        )

    def _list_diagnostic_jobs(self, analysis: Analysis, inputs: FollowUpInputs) -> list[_Job]:
        if not self._has_current_run(analysis, inputs):
            return []
        core_recipe = inputs.recipe.core(analysis)
        diagnostics = self._results.runs[analysis.name].list_pending(analysis.method)
        return [_Job(core_recipe, diagnostic, analysis) for diagnostic in diagnostics]

    def _start(self, job: _Job, inputs: FollowUpInputs) -> None:
        self._latest_job = job
        if job.diagnostic is None:
            self._start_fit(job, inputs)
        else:
            self._start_diagnostic(job.diagnostic, self._results.runs[job.analysis.name])

    def _start_fit(self, job: _Job, inputs: FollowUpInputs) -> None:
        analysis = job.analysis
        logbook = inputs.logbook
        assert logbook is not None and inputs.cleaned is not None

        def on_done(run: Run) -> None:
            self._results.add_fit(inputs.recipe, analysis, logbook, run)
            self._on_job_done()

        def on_stopped(fault: str) -> None:
            if fault:
                self._refusals[analysis.name] = (job.core_recipe, fault)
            else:
                self.pause()
            self._on_job_done()

        message = tr("Fitting {analysis}", analysis=analysis.name)
        work = partial(Run.from_fit, analysis.method, inputs.cleaned)
        self._tasks.start(FOLLOW_UP_TASK, message, work, on_done, on_stopped)

    def _start_diagnostic(self, diagnostic: Diagnostic, run: Run) -> None:
        def on_done(patch: ReportPatch) -> None:
            run.patches[diagnostic] = patch
            self._on_job_done()

        def on_stopped(_fault: str) -> None:
            self.pause()
            self._on_job_done()

        self._tasks.start(FOLLOW_UP_TASK, "Checking", partial(diagnostic.run, run.fit), on_done, on_stopped)


def _list_compared_analyses(analysis: Analysis, recipe: Recipe) -> list[Analysis]:
    return [other for other in recipe.analyses if other.name in analysis.method.compare]
