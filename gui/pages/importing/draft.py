"""Hold the import that the wizard is working on. Each change of its sources is read again on a worker."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import platformdirs

from engine.errors import InputError
from engine.progress import Progress
from engine.project.template_file import find_template, load_template
from engine.reading import Source
from engine.reading.drafting.draft import Attempt, DraftTable, attempt_import, attempt_with_template, preview_head
from gui.pages.importing.attempt_summary import AttemptSummary, summarize_attempt
from gui.state.tasks import Tasks

_TASK_NAME = "import"
_TASK_MESSAGE = "Reading the file"
_READING_FRACTION = 0.9  # of the progress; the rest is for the summary


def template_folder() -> Path:
    """Return the folder whose templates are applied to any file that they fit."""
    return platformdirs.user_data_path("Leadline", appauthor=False) / "templates"


class Draft:
    """A draft keeps the sources that the user has asked for, and the latest attempt at reading them."""

    def __init__(self, tasks: Tasks) -> None:
        self._tasks = tasks
        self.sources: tuple[Source, ...] = ()  # those last asked for, which may not have been read yet
        self.attempt: Attempt | None = None
        self.summary = AttemptSummary(Attempt())
        self.is_glimpse = False  # the attempt holds only the top of the first table
        self.opened_files: dict[str, tuple[str, ...]] = {}  # each with the names of its sheets
        self.position = 0  # of the table that is on show
        self.was_changed = False
        self.template_name = ""  # of the template that the sources come from

    @property
    def is_busy(self) -> bool:
        return _TASK_NAME in self._tasks

    @property
    def current_part(self) -> DraftTable | None:
        """Return the table that is on show."""
        if self.attempt is None or not self.attempt.parts:
            return None
        parts = self.attempt.parts
        return parts[min(self.position, len(parts) - 1)]

    def begin(self, sources: Sequence[Source], seeks_template: bool) -> None:
        """Start afresh, showing the top of a large file while the rest is read."""

        def on_glimpse(top: Attempt | None) -> None:
            self.attempt = top
            self.is_glimpse = top is not None
            templates = template_folder() if seeks_template else None
            self._start_reading(partial(_read_sources, self.sources, Attempt(), templates))

        self.discard()
        self.sources = tuple(sources)
        self._tasks.start(_TASK_NAME, _TASK_MESSAGE, partial(preview_head, sources[0]), on_glimpse, self._fall_back)

    def discard(self) -> None:
        """Stop reading, and forget the import."""
        self._tasks.forget(_TASK_NAME)
        self.sources = ()
        self.attempt = None
        self.summary = AttemptSummary(Attempt())
        self.is_glimpse = False
        self.opened_files = {}
        self.position = 0
        self.was_changed = False
        self.template_name = ""

    def set_sources(self, sources: Sequence[Source]) -> None:
        """Read other sources, reusing whatever still holds of the last attempt."""
        self.was_changed = True
        self.sources = tuple(sources)
        self._start_reading(partial(_read_sources, self.sources, self._last_full_attempt(), None))

    def edit_current_source(self, edit: Callable[[Source], Source]) -> None:
        """Change the source of the table that is on show."""
        sources = list(self.sources)
        if self.position < len(sources):
            sources[self.position] = edit(sources[self.position])
        self.set_sources(sources)

    def revise(self, edit: Callable[[Attempt], Sequence[Source]]) -> None:
        """Change the sources by an edit of the last attempt, keeping any change that is still being read."""
        last = self._last_full_attempt()
        if len(last.parts) == len(self.sources):
            parts = tuple(replace(part, source=source) for part, source in zip(last.parts, self.sources, strict=True))
            self.set_sources(edit(replace(last, parts=parts)))

    def apply_template(self, path: Path, on_refused: Callable[[str], None]) -> None:
        """Read the same files as a template says. `on_refused` is told why, if that cannot be done."""
        self.was_changed = True
        self._start_reading(partial(_read_with_template, path, self._last_full_attempt()), on_refused)

    def forget_template(self) -> None:
        """Read the same files again, with every setting guessed."""
        self.template_name = ""
        files = dict.fromkeys(source.file for source in self.sources)
        self.set_sources([Source(file) for file in files])

    def _last_full_attempt(self) -> Attempt:
        return self.attempt if self.attempt and not self.is_glimpse else Attempt()

    def _start_reading(
        self, work: Callable[[Progress], AttemptSummary], on_refused: Callable[[str], None] | None = None
    ) -> None:
        def on_stopped(fault: str) -> None:
            self._fall_back(fault)
            if on_refused and fault:
                on_refused(fault)

        self._tasks.start(_TASK_NAME, _TASK_MESSAGE, work, self._accept, on_stopped)

    def _accept(self, summary: AttemptSummary) -> None:
        parts = summary.attempt.parts
        self.summary = summary
        self.attempt = summary.attempt
        self.sources = summary.attempt.sources
        self.is_glimpse = False
        self.template_name = summary.template_name or self.template_name
        self.position = min(self.position, max(len(parts) - 1, 0))
        self.opened_files |= {part.source.file: part.sheet.sheet_names for part in parts if part.sheet}

    def _fall_back(self, fault: str) -> None:
        """Go back to the last attempt after reading has stopped. If there is none, every table has the fault."""
        if self.attempt is None or self.is_glimpse:
            fault = fault or "The file was not read."
            self.attempt = Attempt(tuple(DraftTable(source, fault=fault) for source in self.sources), fault=fault)
        # The page shows an attempt only once, so it takes a copy to put the controls back as they were.
        self.attempt = replace(self.attempt)
        self.sources = self.attempt.sources
        self.is_glimpse = False


def _read_sources(
    sources: Sequence[Source], previous: Attempt, templates: Path | None, progress: Progress
) -> AttemptSummary:
    """Read the sources or, if a template in the folder `templates` fits their files, read them as it says."""
    latest = attempt_import(sources, previous, progress.part(0, _READING_FRACTION))
    if templates:
        sheets = [part.sheet for part in latest.parts if part.sheet]
        if template := find_template(templates, sheets):
            with suppress(InputError):
                return _read_with_template(template, latest, progress.part(_READING_FRACTION, 1))
    return summarize_attempt(latest, progress.part(_READING_FRACTION, 1))


def _read_with_template(template: Path, previous: Attempt, progress: Progress) -> AttemptSummary:
    latest = attempt_with_template(load_template(template), previous, progress.part(0, _READING_FRACTION))
    return summarize_attempt(latest, progress.part(_READING_FRACTION, 1), template.stem)
