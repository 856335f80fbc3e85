"""An import that is still being settled: each table is read as far as it goes, and only again when it changes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.errors import InputError
from engine.progress import Progress
from engine.reading.assembly import Import, combine
from engine.reading.files import load_head, load_sheet
from engine.reading.formats.sheet import Sheet
from engine.reading.interpreting.reading import Reading, interpret
from engine.reading.layout.header import locate_header
from engine.reading.loading import Loader, are_alike, carried_over, read_source
from engine.reading.questions import Question
from engine.reading.source import Source
from engine.reading.templates import Template
from engine.wording import counted

_AFTER_READING = ("haul", "rows", "link", "repeated_keys")  # settings that change nothing in a single table


@dataclass(frozen=True, eq=False)
class DraftTable:
    """One table: its cells, if the file opened, and their meaning, unless there is a `fault`."""

    source: Source  # with only what the user has said
    sheet: Sheet | None = None
    reading: Reading | None = None
    fault: str = ""

    @classmethod
    def of(cls, reading: Reading) -> "DraftTable":
        return cls(replace(reading.given, sheet=reading.sheet.name), reading.sheet, reading)

    @property
    def guessed(self) -> Source:
        """The source with every guess filled in, as far as the table was read."""
        return self.reading.source if self.reading else self.source


@dataclass(frozen=True, eq=False)
class Attempt:
    """`whole` is there once every part is read and they go together."""

    parts: tuple[DraftTable, ...] = ()
    whole: Import | None = None
    fault: str = ""

    @property
    def sources(self) -> tuple[Source, ...]:
        return tuple(part.source for part in self.parts)

    def questions(self) -> list[tuple[Question, list[int]]]:
        """List the questions, each with the parts that it is asked of. What the cells themselves settle is not asked.

        How dates and decimals are written is asked of each file, since another person may have typed it.
        """
        asked: dict[tuple[str, ...], tuple[Question, list[int]]] = {}
        for position, part in enumerate(self.parts):
            for question in part.reading.questions if part.reading else ():
                is_of_the_file = question.setting == "readings"
                if is_of_the_file and question.answer and question.column not in part.source.readings:
                    continue
                key = question.setting, question.column, question.answer, part.source.file if is_of_the_file else ""
                asked.setdefault(key, (question, []))[1].append(position)
        of_tables = [(replace(each, text=self._placed(each, parts)), parts) for each, parts in asked.values()]
        every = list(range(len(self.parts)))
        return [*((question, every) for question in (self.whole.questions if self.whole else ())), *of_tables]

    def _placed(self, question: Question, positions: list[int]) -> str:
        sheet = self.parts[positions[0]].sheet
        if len(self.parts) == 1 or sheet is None:
            return question.text
        text = f"{sheet.place}: {question.text}"
        if len(positions) > 1:
            text += f" The answer also holds for {counted(len(positions) - 1, 'other table')}."
        return text


def glimpse(source: Source, progress: Progress) -> Attempt | None:
    """Load the top of a large file, to look at while the rest is read."""
    try:
        if (head := load_head(source, progress)) is None:
            return None
        first, count = locate_header(head, source.header_row, source.header_rows)
    except InputError:
        return None  # reading the whole file will say what is wrong
    return Attempt((DraftTable(replace(source, header_row=first, header_rows=count), head),))


def _loader(before: Attempt) -> tuple[Loader, dict[tuple[str, ...], Sheet]]:
    """Make a loader that opens no sheet twice, and give it with the sheets that it has so far."""
    sheets = {part.source.cells: part.sheet for part in before.parts if part.sheet}

    def load(source: Source, progress: Progress) -> Sheet:
        if source.cells not in sheets:
            sheet = sheets[source.cells] = load_sheet(source, progress)
            sheets[replace(source, sheet=sheet.name).cells] = sheet
        return sheets[source.cells]

    return load, sheets


def attempt_with(template: Template, before: Attempt, progress: Progress) -> Attempt:
    """Read the files of an earlier attempt again, as a template says."""
    files = list(dict.fromkeys(source.file for source in before.sources))
    sources = template.sources_for(files, progress.part(0, 0.3), _loader(before)[0])
    return attempt(sources, before, progress.part(0.3, 1))


def attempt(sources: Sequence[Source], before: Attempt, progress: Progress) -> Attempt:
    """Read the sources, taking cells and readings from `before` wherever they still hold."""
    load, sheets = _loader(before)
    parts: list[DraftTable] = []
    for source, share in progress.each(sources):
        kin = next((part for part in parts if part.source.file == source.file and part.reading), None)
        is_newly_ticked = source == Source(source.file, source.sheet)
        try:
            if reading := _reading_that_holds(source, before):
                readings = [reading]
            elif kin and kin.reading and is_newly_ticked and are_alike(kin.reading, load(source, share.part(0, 0.5))):
                sheet = load(source, share.part(0.5, 0.5))
                readings = [interpret(sheet, carried_over(kin.source, sheet), share.part(0.5, 1))]
            else:
                readings = read_source(source, share, load)
        except InputError as error:
            cells = sheets.get(source.cells)
            parts.append(DraftTable(replace(source, sheet=cells.name) if cells else source, cells, fault=str(error)))
        else:
            parts += map(DraftTable.of, readings)
    if fault := next((part.fault for part in parts if part.fault), "" if parts else "Tick the table to read."):
        return Attempt(tuple(parts), fault=fault)
    try:
        whole = combine([part.reading for part in parts if part.reading])
    except InputError as error:
        return Attempt(tuple(parts), fault=str(error))
    return Attempt(tuple(map(DraftTable.of, whole.readings)), whole)


def _reading_that_holds(source: Source, before: Attempt) -> Reading | None:
    """Find an earlier reading that differs only in settings that apply once the tables are put together."""
    for part in before.parts:
        if part.reading:
            has_blanks = any(finding.code == "blank-catch" for finding in part.reading.logbook.findings)
            later = {name: getattr(source, name) for name in (*_AFTER_READING, *(() if has_blanks else ("species",)))}
            if replace(part.source, **later) == source:
                return replace(part.reading, given=source, source=replace(part.reading.source, **later))
    return None
