"""The work that follows a fit: its reviews, one at a time, and the fits of the analyses that it is compared with."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from engine.diagnostics.diagnostic import Diagnostic
from engine.progress import Progress
from engine.project import Analysis, Recipe, Run
from engine.report import ReportPatch

if TYPE_CHECKING:
    from gui.state.state import State

TASK = "review"


@dataclass(frozen=True)
class Job:
    """Without a request, it is to fit the analysis."""

    core: Recipe
    request: Diagnostic | None
    analysis: Analysis = field(compare=False)


class FollowUp:
    def __init__(self, state: "State") -> None:
        self._state = state
        self.runs: dict[str, Run] = {}
        self.refusals: dict[str, tuple[Recipe, str]] = {}  # of the analyses that were fitted for a comparison
        self.is_paused = False
        self._first = ""
        self._job: Job | None = None
        self._published: dict[str, object] = {}

    def resume(self, first: str = "") -> None:
        """`first` is the review that the user is waiting for."""
        self.is_paused, self._first = False, first

    def pending(self) -> list[str]:
        """The reviews that the chosen analysis still lacks; `fit` stands for one that must be fitted first."""
        return [job.request.key if job.request else "fit" for job in self._jobs_of(self._state.analysis)]

    def refusal(self, analysis: Analysis) -> str:
        core, fault = self.refusals.get(analysis.name, (None, ""))
        return fault if core == self._state.recipe.core(analysis) else ""

    def refresh(self) -> None:
        """Bring the reports up to date with what has been done, and start on what has not."""
        state = self._state
        for name in self.runs.keys() - set(state.recipe.names):  # their models are large
            del self.runs[name]
            self._published.pop(name, None)
        for analysis in state.recipe.analyses:
            if analysis.name in self.runs and state.has_current(analysis):
                self._publish(analysis)
        others = (each for each in state.recipe.analyses if each is not state.analysis)
        jobs = [*self._jobs_of(state.analysis), *(job for each in others for job in self._reviews_of(each))]
        jobs.sort(key=lambda job: bool(job.request and job.request.key != self._first))
        if self.is_paused or "fit" in state.tasks or state.cleaned is None or not jobs:
            state.tasks.forget(TASK)
        elif not (TASK in state.tasks and self._job in jobs):
            self._start(jobs[0])

    def _compared_with(self, analysis: Analysis) -> list[Analysis]:
        return [each for each in self._state.recipe.analyses if each.name in analysis.method.compare]

    def _reviews_of(self, analysis: Analysis) -> Iterator[Job]:
        if analysis.name in self.runs and self._state.has_current(analysis):
            core = self._state.recipe.core(analysis)
            yield from (Job(core, request, analysis) for request in self.runs[analysis.name].pending(analysis.method))

    def _jobs_of(self, analysis: Analysis) -> Iterator[Job]:
        state = self._state
        if not state.has_current(analysis):
            return
        result = state.results[analysis.name]
        # A result that was not fitted in this sitting has no models to review.
        is_short = (
            result.recipe != state.recipe.behind(analysis)
            or any(finding.code == "unfinished" for finding in result.report.findings)
            or self._first in analysis.method.requests
        )
        unfitted = [each for each in self._compared_with(analysis) if not state.has_current(each)]
        for each in [analysis] * (is_short and analysis.name not in self.runs) + unfitted:
            if not self.refusal(each):
                yield Job(state.recipe.core(each), None, each)
        yield from self._reviews_of(analysis)

    def _publish(self, analysis: Analysis) -> None:
        state, run = self._state, self.runs[analysis.name]
        others = {a.name: state.results[a.name].report for a in self._compared_with(analysis) if state.has_current(a)}
        indices = [report.sections[0] for report in others.values()]
        inputs = run, state.recipe.behind(analysis), run.pending(analysis.method), indices
        if self._published.get(analysis.name) != inputs:
            self._published[analysis.name] = inputs
            state.keep(state.recipe, analysis, run.report(state.recipe, analysis, others))

    def _start(self, job: Job) -> None:
        state, analysis, self._job = self._state, job.analysis, job
        recipe, logbook, cleaned, run = state.recipe, state.logbook, state.cleaned, self.runs.get(analysis.name)
        assert logbook is not None and cleaned is not None

        def work(progress: Progress) -> Run | ReportPatch:
            if job.request and run:
                return job.request.run(run.fit, progress)
            return Run.fitted(analysis.method, cleaned, progress)

        def done(outcome: Run | ReportPatch) -> None:
            if isinstance(outcome, Run):
                state.take(recipe, analysis, logbook, outcome)
            elif job.request and run:
                run.patches[job.request] = outcome
            state.review()

        def stopped(fault: str) -> None:
            if fault and not job.request:
                self.refusals[analysis.name] = job.core, fault
            else:
                self.is_paused = True
            state.review()

        state.tasks.start(TASK, "Checking" if job.request else f"Fitting {analysis.name}", work, done, stopped)
