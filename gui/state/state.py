"""The work that is open: a recipe with its history, and whatever has been worked out from it so far."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from engine.errors import InputError
from engine.logbook import Logbook
from engine.methods import Guide, Method
from engine.progress import Progress
from engine.project import Analysis, Recipe, Run, apply_steps
from engine.project.archive import SavedResult, checksums_of
from engine.reading import Source, read_logbook
from engine.report import Report, ReportPatch
from engine.steps import Step
from engine.steps.suggestions import effect_of
from gui.state.follow_up import FollowUp
from gui.state.tasks import Tasks

_CANCELLED = "This was stopped before it was done. Choose Reload in the File menu to go on."


@dataclass(frozen=True, eq=False)
class Cleaning:
    """`stages` has the logbook as read, then after each step, as far as the first one that has a `fault`."""

    steps: tuple[Step, ...]
    stages: list[Logbook]
    fault: str = ""
    effects: tuple[str, ...] = ()  # of each step that has run, in words

    def around(self, position: int) -> tuple[Logbook, Logbook]:
        """The logbook before and after a step; for one that has not run, the last that there is."""
        return self.stages[min(position, len(self.stages) - 1)], self.stages[min(position + 1, len(self.stages) - 1)]


@dataclass(frozen=True, eq=False)
class Result:
    recipe: Recipe  # the part behind this analysis, which comes first in it
    logbook: Logbook | None  # as read; None for a saved result, until it has been
    report: Report


class State(QObject):
    """Every product is kept with the inputs that made it, and is offered only while those are the present ones."""

    changed = Signal()
    fitted = Signal()
    opened = Signal(bool)  # whether the new work counts as saved

    def __init__(self, tasks: Tasks, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.tasks = tasks
        self.recipe = Recipe()
        self._chosen = Analysis.name
        self._past: list[tuple[Recipe, str]] = []
        self._future: list[tuple[Recipe, str]] = []
        self._read: tuple[tuple[Source, ...], Logbook | str] = (), ""
        self._cleaning: Cleaning | None = None
        self._guide: tuple[Method, Logbook, Guide] | None = None
        self.results: dict[str, Result] = {}  # by the name of the analysis
        self.follow_up = FollowUp(self)
        self._refusal: tuple[Recipe, str] | None = None
        self.stamps: dict[Path, tuple[int, int]] = {}
        self._wants_fit = False
        self._announces_fit = True

    @property
    def logbook(self) -> Logbook | None:
        sources, read = self._read
        return read if sources == self.recipe.sources and isinstance(read, Logbook) else None

    @property
    def reading_fault(self) -> str:
        sources, read = self._read
        return read if sources == self.recipe.sources and isinstance(read, str) else ""

    @property
    def cleaning(self) -> Cleaning | None:
        done = self._cleaning
        return done if done and done.stages[0] is self.logbook and done.steps == self.recipe.steps else None

    @property
    def cleaned(self) -> Logbook | None:
        cleaning = self.cleaning
        return cleaning.stages[-1] if cleaning and not cleaning.fault else None

    @property
    def analysis(self) -> Analysis:
        return next((each for each in self.recipe.analyses if each.name == self._chosen), self.recipe.analyses[0])

    @property
    def guide(self) -> Guide | None:
        done = self._guide
        return done[2] if done and done[0] == self.analysis.method and done[1] is self.cleaned else None

    @property
    def result(self) -> Result | None:
        """The last one for this analysis, which may be out of date."""
        return self.results.get(self.analysis.name)

    @property
    def is_current(self) -> bool:
        return self.has_current(self.analysis)

    def has_current(self, analysis: Analysis) -> bool:
        """Whether its main result is up to date. Reviews that it lacks are added without fitting again."""
        result = self.results.get(analysis.name)
        if result is None or result.logbook is not self.logbook:
            return False
        return result.recipe.core(result.recipe.analyses[0]) == self.recipe.core(analysis)

    def found_by(self, review: str) -> ReportPatch | None:
        """What a review has added to the present result, once it is done."""
        run = self.follow_up.runs.get(self.analysis.name)
        request = self.analysis.method.requests.get(review)
        if run is None or request is None or not self.is_current:
            return None
        return run.patches.get(request)

    @property
    def refusal(self) -> str:
        """Why the analysis cannot be fitted, as far as is known."""
        if self.guide and self.guide.fault:
            return self.guide.fault
        return self._refusal[1] if self._refusal and self._refusal[0] == self.recipe.core(self.analysis) else ""

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def open(
        self,
        recipe: Recipe,
        logbook: Logbook | None = None,
        is_saved: bool = True,
        results: Mapping[str, SavedResult] | None = None,
        chosen: str = "",
    ) -> None:
        """Begin other work. Saved results stand at once, while the logbook is still being read."""
        self.tasks.forget("fit")
        self.tasks.forget("review")
        self.results = {name: Result(r.recipe or Recipe(), None, r.report) for name, r in (results or {}).items()}
        self.follow_up, self._refusal = FollowUp(self), None
        self._read = ((), "") if logbook is None else (recipe.sources, logbook)
        self.recipe, self.stamps, self._past, self._future = recipe, _stamps_of(recipe), [], []
        self.opened.emit(is_saved)
        self.edit(recipe, chosen)

    def _tie_saved_results(self, logbook: Logbook) -> None:
        for name, result in self.results.items():
            if result.logbook is None and result.recipe.sources == self.recipe.sources:
                is_same = set(logbook.files["sha256"]) <= checksums_of(result.report)
                self.results[name] = replace(result, logbook=logbook) if is_same else replace(result, recipe=Recipe())

    def reimport(self, recipe: Recipe, logbook: Logbook) -> None:
        """Go on with other sources, which have been read already."""
        if not (recipe.sources == self.recipe.sources and self._has_read(logbook)):
            self._read = recipe.sources, logbook
        self.edit(recipe)

    def _has_read(self, logbook: Logbook) -> bool:
        return self.logbook is not None and self.logbook.files.equals(logbook.files)

    def reload(self) -> None:
        self._read, self._refusal = ((), ""), None
        self._refresh()

    def notice_changed_files(self) -> None:
        """Read again if a file has been saved since it was read, as after a correction in Excel."""
        before, self.stamps = self.stamps, self.stamps | _stamps_of(self.recipe)
        if any(self.stamps[path] != stamp for path, stamp in before.items()):
            self.results |= {n: replace(r, recipe=Recipe()) for n, r in self.results.items() if r.logbook is None}
            self.reload()

    def edit(self, recipe: Recipe, chosen: str = "") -> None:
        if recipe != self.recipe:
            if self.recipe.sources:
                self._past.append((self.recipe, self._chosen))
            self._future.clear()
        self.recipe, self._chosen, self._wants_fit = recipe, chosen or self._chosen, False
        self.stamps = _stamps_of(recipe) | self.stamps
        self._refresh()

    def edit_method(self, method: Method) -> None:
        self.edit(self.recipe.with_method(self.analysis, method))

    def request(self, review: str, **settings: Any) -> None:
        """Ask for a review by its settings, ahead of any others. The analysis is fitted first, if it must be."""
        self.follow_up.resume(review)
        self.edit_method(replace(self.analysis.method, **settings))
        if not self.is_current and "fit" not in self.tasks:
            self._wants_fit, self._announces_fit = True, False
            self._refresh()

    def withdraw(self, review: str) -> None:
        self.edit_method(self.analysis.method.without_requests([review]))

    def choose(self, name: str) -> None:
        self.edit(self.recipe, name)

    def rename(self, name: str) -> None:
        """A fit made in this sitting follows its analysis, and its report is put together again under the new name."""
        old, runs = self.analysis.name, self.follow_up.runs
        if old in runs:
            result, runs[name] = self.results[old], runs[old]
            self.results[name] = replace(result, recipe=result.recipe.renamed(old, name))
        self.edit(self.recipe.renamed(old, name), name)

    def undo(self) -> None:
        self._travel(self._past, self._future)

    def redo(self) -> None:
        self._travel(self._future, self._past)

    def _travel(self, to: list[tuple[Recipe, str]], back: list[tuple[Recipe, str]]) -> None:
        if to:
            back.append((self.recipe, self._chosen))
            self.recipe, self._chosen = to.pop()
            self._refresh()

    def fit(self) -> None:
        """As soon as the logbook has been read and cleaned, unless something is then found to be wrong."""
        self.notice_changed_files()
        self._wants_fit = self._announces_fit = True
        self.follow_up.resume()
        self._refresh()

    def take(self, recipe: Recipe, analysis: Analysis, logbook: Logbook, run: Run) -> None:
        """Keep a new fit as the result of its analysis."""
        self.follow_up.runs[analysis.name] = run
        self.results[analysis.name] = Result(recipe.behind(analysis), logbook, run.report(recipe, analysis, {}))

    def keep(self, recipe: Recipe, analysis: Analysis, report: Report) -> None:
        """A report that has more, or less, added to the same fit."""
        self.results[analysis.name] = replace(
            self.results[analysis.name], recipe=recipe.behind(analysis), report=report
        )

    def review(self) -> None:
        self.follow_up.refresh()
        self.changed.emit()

    def _start_fit(self, logbook: Logbook, cleaned: Logbook) -> None:
        recipe, analysis, announces = self.recipe, self.analysis, self._announces_fit

        def done(run: Run) -> None:
            self.take(recipe, analysis, logbook, run)
            self.review()
            if announces and self.is_current and analysis.name == self.analysis.name:
                self.fitted.emit()

        def stopped(fault: str) -> None:
            self._refusal = recipe.core(analysis), fault
            self.follow_up.is_paused |= not fault
            self.review()

        self._refusal = None
        self.tasks.start("fit", "Fitting", partial(Run.fitted, analysis.method, cleaned), done, stopped)

    def _refresh(self) -> None:
        """Start on the first thing that is lacking. Each, once it is done, comes back here."""
        self.tasks.forget("prepare")
        logbook, cleaned = self.logbook, self.cleaned
        if logbook is not None:
            self._tie_saved_results(logbook)
        if logbook is None:
            if self.recipe.sources and not self.reading_fault:
                self._start_reading(self.recipe.sources)
        elif self.cleaning is None:
            self._start_cleaning(logbook, self.recipe.steps)
        elif cleaned is not None and self.guide is None:
            self._start_guide(self.analysis.method, cleaned)
        elif cleaned is not None and self._wants_fit and self.guide and not self.guide.fault:
            self._start_fit(logbook, cleaned)
        self._wants_fit &= "prepare" in self.tasks
        self.review()

    def _start_reading(self, sources: tuple[Source, ...]) -> None:
        def keep(read: Logbook | str) -> None:
            self._read = sources, read if isinstance(read, Logbook) else read or _CANCELLED
            self._refresh()

        self.tasks.start("prepare", "Reading", lambda progress: read_logbook(sources, progress), keep, keep)

    def _start_cleaning(self, logbook: Logbook, steps: tuple[Step, ...]) -> None:
        stages, last = [logbook], self._cleaning
        if last and last.stages[0] is logbook:  # the steps before the first that differs need not be run again
            same = zip(steps, last.steps, last.stages[1:], strict=False)
            stages += [stage for _, _, stage in takewhile(lambda each: each[0] == each[1], same)]

        def clean(progress: Progress) -> Cleaning:
            fault = ""
            try:
                for stage in apply_steps(stages[-1], steps, progress, len(stages) - 1):
                    stages.append(stage)
            except InputError as error:
                fault = str(error)
            return Cleaning(steps, stages, fault, tuple(map(effect_of, stages, stages[1:])))

        def keep(cleaning: Cleaning) -> None:
            self._cleaning = cleaning
            self._refresh()

        self.tasks.start(
            "prepare", "Cleaning", clean, keep, lambda fault: keep(Cleaning(steps, [logbook], fault or _CANCELLED))
        )

    def _start_guide(self, method: Method, cleaned: Logbook) -> None:
        def keep(guide: Guide) -> None:
            self._guide = method, cleaned, guide
            self._refresh()

        message = "Looking over the columns"
        self.tasks.start(
            "prepare",
            message,
            lambda _: method.guide(cleaned),
            keep,
            lambda fault: keep(Guide(fault=fault or _CANCELLED)),
        )


def _stamps_of(recipe: Recipe) -> dict[Path, tuple[int, int]]:
    stamps = {}
    for path in recipe.files():
        with suppress(OSError):
            status = path.stat()
            stamps[path] = status.st_mtime_ns, status.st_size
    return stamps
