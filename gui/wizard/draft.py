"""The import that the wizard is working on. Each change of its sources is read again on a worker."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from engine.reading import Source
from engine.reading.draft import Attempt, Part, attempt, glimpse
from gui.tasks import Tasks


class Draft:
    def __init__(self, tasks: Tasks) -> None:
        self._tasks = tasks
        self.attempt: Attempt | None = None
        self.is_glimpse = False  # the attempt holds only the top of the first table
        self.sources: tuple[Source, ...] = ()  # those last asked for
        self.files: dict[str, tuple[str, ...]] = {}  # every file that has opened, with its sheets
        self.position = 0  # of the table that is on show
        self.was_changed = False

    @property
    def is_busy(self) -> bool:
        return "import" in self._tasks

    @property
    def part(self) -> Part | None:
        parts = self.attempt.parts if self.attempt else ()
        return parts[min(self.position, len(parts) - 1)] if parts else None

    def begin(self, sources: Sequence[Source]) -> None:
        def show(top: Attempt | None) -> None:
            self.attempt, self.is_glimpse = top, top is not None
            self._read(sources)

        self.drop()
        self.sources = tuple(sources)
        self._tasks.start("import", "Reading the file", partial(glimpse, sources[0]), show, self._stop)

    def drop(self) -> None:
        self._tasks.forget("import")
        self.attempt, self.is_glimpse, self.was_changed = None, False, False
        self.sources, self.files, self.position = (), {}, 0

    def change(self, sources: Sequence[Source]) -> None:
        self.was_changed = True
        self._read(sources)

    def edit(self, edits: Mapping[int, Callable[[Source], Source]]) -> None:
        """By position among the sources."""
        self.change([edits[at](source) if at in edits else source for at, source in enumerate(self.sources)])

    def _read(self, sources: Sequence[Source]) -> None:
        def keep(done: Attempt) -> None:
            self.attempt, self.is_glimpse, self.sources = done, False, done.sources
            self.position = min(self.position, max(len(done.parts) - 1, 0))
            self.files |= {part.source.file: part.sheet.sheet_names for part in done.parts if part.sheet}

        self.sources = tuple(sources)
        before = self.attempt if self.attempt and not self.is_glimpse else Attempt()
        self._tasks.start("import", "Reading the file", partial(attempt, self.sources, before), keep, self._stop)

    def _stop(self, fault: str) -> None:
        if self.attempt is None or self.is_glimpse:
            fault = fault or "The file was not read."
            self.attempt = Attempt(tuple(Part(source, fault=fault) for source in self.sources), fault=fault)
        self.attempt, self.is_glimpse, self.sources = replace(self.attempt), False, self.attempt.sources
