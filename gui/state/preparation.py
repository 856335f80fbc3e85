"""Prepare for a fit in the background: read the logbook, clean it, and work out the method's guide to it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

from engine.errors import InputError
from engine.logbook import Logbook
from engine.methods import Guide, Method
from engine.methods.base.guide import list_suitable_columns
from engine.progress import Progress
from engine.project import Recipe, apply_steps
from engine.reading import Source, read_logbook
from engine.steps import Step
from engine.steps.suggestions import describe_effect
from gui.state.task_names import PREPARE_TASK
from gui.state.tasks import Tasks

_CANCELLED = "This was stopped before it was done. Choose Reload in the File menu to go on."


@dataclass(frozen=True, eq=False)
class Cleaning:
    """A cleaning has in `stages` the logbook as read, then after each step, up to the first that has a `fault`."""

    steps: tuple[Step, ...]
    stages: list[Logbook]
    fault: str = ""
    effects: tuple[str, ...] = ()  # of each step that has run, in words

    def logbooks_around(self, position: int) -> tuple[Logbook, Logbook]:
        """Return the logbook before and after a step. For a step that has not run, both are the last that there is."""
        last = len(self.stages) - 1
        before = self.stages[min(position, last)]
        after = self.stages[min(position + 1, last)]
        return before, after


@dataclass(frozen=True, eq=False)
class _ReadingOutcome:
    sources: tuple[Source, ...] = ()
    logbook: Logbook | None = None
    fault: str = ""


@dataclass(frozen=True, eq=False)
class _GuideOutcome:
    method: Method
    cleaned: Logbook
    guide: Guide


class Preparation:
    """Keep the latest product of each stage with the inputs that made it, and offer it only for those inputs.

    `on_stage_done` is called when a stage has ended, well or badly.
    """

    def __init__(self, tasks: Tasks, on_stage_done: Callable[[], None]) -> None:
        self._tasks = tasks
        self._on_stage_done = on_stage_done
        self._reading = _ReadingOutcome()
        self._cleaning: Cleaning | None = None
        self._guide: _GuideOutcome | None = None

    @property
    def is_running(self) -> bool:
        return PREPARE_TASK in self._tasks

    def logbook_for(self, recipe: Recipe) -> Logbook | None:
        return self._reading.logbook if self._reading.sources == recipe.sources else None

    def reading_fault_for(self, recipe: Recipe) -> str:
        return self._reading.fault if self._reading.sources == recipe.sources else ""

    def cleaning_for(self, recipe: Recipe) -> Cleaning | None:
        cleaning = self._cleaning
        if cleaning and cleaning.stages[0] is self.logbook_for(recipe) and cleaning.steps == recipe.steps:
            return cleaning
        return None

    def cleaned_for(self, recipe: Recipe) -> Logbook | None:
        """Return the logbook after the last step, if all the steps have run without a fault."""
        cleaning = self.cleaning_for(recipe)
        if cleaning is None or cleaning.fault:
            return None
        return cleaning.stages[-1]

    def guide_for(self, recipe: Recipe, method: Method) -> Guide | None:
        latest = self._guide
        if latest and latest.method == method and latest.cleaned is self.cleaned_for(recipe):
            return latest.guide
        return None

    def set_logbook(self, sources: tuple[Source, ...], logbook: Logbook) -> None:
        """Take a logbook that has been read elsewhere, so that its sources need not be read again."""
        self._reading = _ReadingOutcome(sources, logbook)

    def forget_logbook(self) -> None:
        self._reading = _ReadingOutcome()

    def start_next_stage(self, recipe: Recipe, method: Method) -> None:
        """Give up the stage that is running, and start the first that is lacking, unless one before it has failed."""
        self._tasks.forget(PREPARE_TASK)
        logbook = self.logbook_for(recipe)
        cleaned = self.cleaned_for(recipe)
        if logbook is None:
            if recipe.sources and not self.reading_fault_for(recipe):
                self._start_reading(recipe.sources)
        elif self.cleaning_for(recipe) is None:
            self._start_cleaning(logbook, recipe.steps)
        elif cleaned is not None and self.guide_for(recipe, method) is None:
            self._start_guide(method, cleaned)

    def _start_reading(self, sources: tuple[Source, ...]) -> None:
        def on_done(logbook: Logbook) -> None:
            self.set_logbook(sources, logbook)
            self._on_stage_done()

        def on_stopped(fault: str) -> None:
            self._reading = _ReadingOutcome(sources, fault=fault or _CANCELLED)
            self._on_stage_done()

        self._tasks.start(PREPARE_TASK, "Reading", partial(read_logbook, sources), on_done, on_stopped)

    def _start_cleaning(self, logbook: Logbook, steps: tuple[Step, ...]) -> None:
        def on_done(cleaning: Cleaning) -> None:
            self._cleaning = cleaning
            self._on_stage_done()

        def on_stopped(fault: str) -> None:
            on_done(Cleaning(steps, [logbook], fault or _CANCELLED))

        work = partial(_clean, steps, self._find_reusable_stages(logbook, steps))
        self._tasks.start(PREPARE_TASK, "Cleaning", work, on_done, on_stopped)

    def _find_reusable_stages(self, logbook: Logbook, steps: tuple[Step, ...]) -> list[Logbook]:
        """Return the logbook as read, and the last cleaning's stages before the first step that differs."""
        stages = [logbook]
        last = self._cleaning
        if last is None or last.stages[0] is not logbook:
            return stages
        for step, last_step, stage in zip(steps, last.steps, last.stages[1:], strict=False):
            if step != last_step:
                break
            stages.append(stage)
        return stages

    def _start_guide(self, method: Method, cleaned: Logbook) -> None:
        def on_done(guide: Guide) -> None:
            self._guide = _GuideOutcome(method, cleaned, guide)
            self._on_stage_done()

        def on_stopped(fault: str) -> None:
            on_done(Guide(fault=fault or _CANCELLED))

        message = "Looking over the columns"
        self._tasks.start(PREPARE_TASK, message, lambda _: _make_guide(method, cleaned), on_done, on_stopped)


def _make_guide(method: Method, cleaned: Logbook) -> Guide:
    return replace(method.guide(cleaned), columns=list_suitable_columns(cleaned))


def _clean(steps: tuple[Step, ...], reused_stages: list[Logbook], progress: Progress) -> Cleaning:
    """Run the steps that come after the reused stages, as far as the first that has a fault."""
    stages = list(reused_stages)
    steps_done = len(stages) - 1
    fault = ""
    try:
        for stage in apply_steps(stages[-1], steps, progress, steps_done):
            stages.append(stage)
    except InputError as error:
        fault = str(error)
    effects = tuple(describe_effect(before, after) for before, after in pairwise(stages))
    return Cleaning(steps, stages, fault, effects)
