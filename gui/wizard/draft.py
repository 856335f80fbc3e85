"""An import that is still being settled. Each change of its source is read again on a worker."""

from dataclasses import dataclass, replace

from engine.errors import InputError
from engine.logbook import Reading, Source, interpret, load_sheet
from engine.logbook.sheet import Sheet
from engine.progress import Progress
from gui.tasks import Tasks


@dataclass(frozen=True, eq=False)
class Attempt:
    """As far as the reading got: the cells, if the file opened, and their meaning, unless there is a `fault`."""

    source: Source
    sheet: Sheet | None = None
    reading: Reading | None = None
    fault: str = ""


class Draft:
    def __init__(self, tasks: Tasks) -> None:
        self._tasks = tasks
        self.attempt: Attempt | None = None
        self.source = Source()  # the one last asked for
        self.was_changed = False

    @property
    def is_busy(self) -> bool:
        return "import" in self._tasks

    def begin(self, source: Source) -> None:
        self.attempt, self.was_changed = None, False
        self._read(source)

    def drop(self) -> None:
        self._tasks.forget("import")
        self.attempt, self.source = None, Source()

    def change(self, **settings: object) -> None:
        self.was_changed = True
        self._read(replace(self.source, **settings))  # type: ignore[arg-type]

    def give_role(self, header: str, role: str) -> None:
        """The column that had this role loses it; the role that this column had is not guessed again."""
        columns = {each: "" if old == header else old for each, old in self.source.columns.items()}
        columns |= {role: header} if role else {}
        units = {
            each: unit for each, unit in self.source.units.items() if columns.get(each) == self.source.columns.get(each)
        }
        self.change(columns=columns, units=units)

    def _read(self, source: Source) -> None:
        before, self.source = self.attempt, source
        known = before.sheet if before and before.sheet and before.sheet.name == source.sheet else None

        def read(progress: Progress) -> Attempt:
            sheet = known
            try:
                if sheet is None:
                    sheet = load_sheet(source, progress.part(0, 0.6))
                reading = interpret(sheet, source, progress.part(0.6, 1))
            except InputError as error:
                return Attempt(replace(source, sheet=sheet.name) if sheet else source, sheet, fault=str(error))
            return Attempt(reading.source, sheet, reading)

        def keep(attempt: Attempt) -> None:
            if attempt.sheet is None and before and before.sheet is not None:
                attempt = replace(attempt, sheet=replace(before.sheet, name=source.sheet, columns=[]))
            self.attempt, self.source = attempt, attempt.source

        def stop(fault: str) -> None:
            keep(replace(before) if before else Attempt(source, fault=fault or "The file was not read."))

        self._tasks.start("import", "Reading the file", read, keep, stop)
