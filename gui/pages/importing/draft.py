"""The import that the wizard is working on. Each change of its sources is read again on a worker."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import platformdirs

from engine.errors import InputError
from engine.progress import Progress
from engine.project.template_file import find_template, load_template
from engine.reading import Source
from engine.reading.drafting.draft import Attempt, DraftTable, attempt, attempt_with, glimpse
from gui.pages.importing.outlook import Outlook
from gui.state.tasks import Tasks


def template_folder() -> Path:
    """Give the folder whose templates are applied to any file that they fit."""
    return platformdirs.user_data_path("Leadline", appauthor=False) / "templates"


class Draft:
    def __init__(self, tasks: Tasks) -> None:
        self._tasks = tasks
        self.outlook = Outlook(Attempt())
        self.attempt: Attempt | None = None
        self.is_glimpse = False  # the attempt holds only the top of the first table
        self.sources: tuple[Source, ...] = ()  # those last asked for
        self.files: dict[str, tuple[str, ...]] = {}  # every file that has opened, with its sheets
        self.position = 0  # of the table that is on show
        self.was_changed = False
        self.template = ""  # the name of the one that the sources come from

    @property
    def is_busy(self) -> bool:
        return "import" in self._tasks

    @property
    def part(self) -> DraftTable | None:
        parts = self.attempt.parts if self.attempt else ()
        return parts[min(self.position, len(parts) - 1)] if parts else None

    def begin(self, sources: Sequence[Source], seeks_template: bool) -> None:
        """Start afresh, showing the top of a large file while the rest is read."""

        def show(top: Attempt | None) -> None:
            self.attempt, self.is_glimpse = top, top is not None
            self._start(partial(_read, self.sources, Attempt(), template_folder() if seeks_template else None))

        self.drop()
        self.sources = tuple(sources)
        self._tasks.start("import", "Reading the file", partial(glimpse, sources[0]), show, self._stop)

    def drop(self) -> None:
        self._tasks.forget("import")
        self.attempt, self.is_glimpse, self.was_changed = None, False, False
        self.sources, self.files, self.position = (), {}, 0
        self.outlook, self.template = Outlook(Attempt()), ""

    def change(self, sources: Sequence[Source]) -> None:
        self.was_changed = True
        self.sources = tuple(sources)
        self._start(partial(_read, self.sources, self._before(), None))

    def edit(self, edits: Mapping[int, Callable[[Source], Source]]) -> None:
        """Change some of the sources, by their positions."""
        self.change([edits[at](source) if at in edits else source for at, source in enumerate(self.sources)])

    def revise(self, edit: Callable[[Attempt], Sequence[Source]]) -> None:
        """Change the sources by an edit of the last attempt, keeping any change that is still being read."""
        before = self._before()
        if len(before.parts) == len(self.sources):
            parts = tuple(replace(part, source=source) for part, source in zip(before.parts, self.sources, strict=True))
            self.change(edit(replace(before, parts=parts)))

    def apply_template(self, path: Path, refused: Callable[[str], None]) -> None:
        """Read the same files as a template says. `refused` is told why, if that cannot be done."""
        self.was_changed = True
        self._start(partial(_read_with, path, self._before()), refused)

    def forget_template(self) -> None:
        self.template = ""
        self.change([Source(file) for file in dict.fromkeys(source.file for source in self.sources)])

    def _before(self) -> Attempt:
        return self.attempt if self.attempt and not self.is_glimpse else Attempt()

    def _start(self, work: Callable[[Progress], Outlook], refused: Callable[[str], None] | None = None) -> None:
        def keep(outlook: Outlook) -> None:
            done = outlook.attempt
            self.outlook, self.template = outlook, outlook.template or self.template
            self.attempt, self.is_glimpse, self.sources = done, False, done.sources
            self.position = min(self.position, max(len(done.parts) - 1, 0))
            self.files |= {part.source.file: part.sheet.sheet_names for part in done.parts if part.sheet}

        def stop(fault: str) -> None:
            self._stop(fault)
            if refused and fault:
                refused(fault)

        self._tasks.start("import", "Reading the file", work, keep, stop)

    def _stop(self, fault: str) -> None:
        if self.attempt is None or self.is_glimpse:
            fault = fault or "The file was not read."
            self.attempt = Attempt(tuple(DraftTable(source, fault=fault) for source in self.sources), fault=fault)
        self.attempt, self.is_glimpse, self.sources = replace(self.attempt), False, self.attempt.sources


def _read(sources: Sequence[Source], before: Attempt, templates: Path | None, progress: Progress) -> Outlook:
    done = attempt(sources, before, progress.part(0, 0.9))
    if templates and (path := find_template(templates, [part.sheet for part in done.parts if part.sheet])):
        with suppress(InputError):
            return _read_with(path, done, progress.part(0.9, 1))
    return Outlook.of(done, progress.part(0.9, 1))


def _read_with(template: Path, before: Attempt, progress: Progress) -> Outlook:
    done = attempt_with(load_template(template), before, progress.part(0, 0.9))
    return Outlook.of(done, progress.part(0.9, 1), template.stem)
