"""Read an import that is still being settled. Each table is read as far as it goes, and again only when it changes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.errors import InputError
from engine.messages import join_sentences, tr
from engine.progress import Progress
from engine.reading.assembly import Import, combine_readings
from engine.reading.files import load_head, load_sheet
from engine.reading.formats.sheet import Sheet
from engine.reading.interpreting.reading import Reading, interpret
from engine.reading.layout.header import locate_header
from engine.reading.loading import carry_over_settings, have_similar_headers, read_source
from engine.reading.questions import Question
from engine.reading.source import Source
from engine.reading.templates import Template

# These settings apply once the tables are put together, and change nothing in a single table.
_ASSEMBLY_SETTINGS = ("haul", "rows", "link", "repeated_keys")


@dataclass(frozen=True, eq=False)
class DraftTable:
    """A draft table has its `sheet` if the file opened, and its `reading` unless there is a `fault`."""

    source: Source  # with only what the user has said
    sheet: Sheet | None = None
    reading: Reading | None = None
    fault: str = ""

    @classmethod
    def from_reading(cls, reading: Reading) -> "DraftTable":
        return cls(replace(reading.given, sheet=reading.sheet.name), reading.sheet, reading)

    @property
    def guessed(self) -> Source:
        """Return the source with every guess filled in, as far as the table was read."""
        return self.reading.source if self.reading else self.source

    @property
    def headers(self) -> list[str]:
        """List the table's headers, of which there are none until it has been read."""
        return list(self.reading.columns) if self.reading else []


@dataclass(frozen=True, eq=False)
class Attempt:
    """An attempt is the outcome of reading the tables with the settings so far.

    It has the whole, as `imported`, once every table is read and they go together.
    """

    parts: tuple[DraftTable, ...] = ()
    imported: Import | None = None
    fault: str = ""

    @property
    def sources(self) -> tuple[Source, ...]:
        return tuple(part.source for part in self.parts)

    def questions(self) -> list[tuple[Question, list[int]]]:
        """List the questions, each with the positions of the tables that it is asked of."""
        questions = []
        if self.imported:
            all_positions = list(range(len(self.parts)))
            questions = [(question, all_positions) for question in self.imported.questions]
        for question, positions in self._group_table_questions():
            questions.append((replace(question, text=self._add_place(question.text, positions)), positions))
        return questions

    def _group_table_questions(self) -> list[tuple[Question, list[int]]]:
        """Merge the questions that several tables ask. What the cells themselves settle is not asked.

        How dates and decimals are written is asked of each file, since another person may have typed it.
        """
        groups: dict[tuple[str, ...], tuple[Question, list[int]]] = {}
        for position, part in enumerate(self.parts):
            if not part.reading:
                continue
            for question in part.reading.questions:
                is_about_notation = question.setting == "readings"
                if is_about_notation and question.answer and question.column not in part.source.readings:
                    continue
                file = part.source.file if is_about_notation else ""
                key = (question.setting, question.column, question.answer, file)
                _, positions = groups.setdefault(key, (question, []))
                positions.append(position)
        return list(groups.values())

    def _add_place(self, text: str, positions: Sequence[int]) -> str:
        """Say which tables a question is about, if there are several to choose from."""
        sheet = self.parts[positions[0]].sheet
        if len(self.parts) == 1 or sheet is None:
            return text
        placed = tr("{place}: {question}", place=sheet.place, question=text)
        if len(positions) == 1:
            return placed
        scope = tr("The answer also holds for {count:# other table|# other tables}.", count=len(positions) - 1)
        return join_sentences(placed, scope)


class _SheetCache:
    """Load no sheet twice, nor any that an earlier attempt has."""

    def __init__(self, previous: Attempt) -> None:
        self._sheets = {part.source.cache_key: part.sheet for part in previous.parts if part.sheet}

    def load(self, source: Source, progress: Progress) -> Sheet:
        if source.cache_key not in self._sheets:
            sheet = load_sheet(source, progress)
            self._sheets[source.cache_key] = sheet
            self._sheets[replace(source, sheet=sheet.name).cache_key] = sheet
        return self._sheets[source.cache_key]

    def get(self, source: Source) -> Sheet | None:
        return self._sheets.get(source.cache_key)


def preview_head(source: Source, progress: Progress) -> Attempt | None:
    """Load the top of a large file, to look at while the rest is read."""
    try:
        head = load_head(source, progress)
        if head is None:
            return None
        first_row, row_count = locate_header(head, source.header_row, source.header_rows)
    except InputError:
        return None  # reading the whole file will say what is wrong
    table = DraftTable(replace(source, header_row=first_row, header_rows=row_count), head)
    return Attempt((table,))


def attempt_with_template(template: Template, before: Attempt, progress: Progress) -> Attempt:
    """Read the files of an earlier attempt again, as a template says."""
    files = list(dict.fromkeys(source.file for source in before.sources))
    sources = template.make_sources(files, progress.part(0, 0.3), _SheetCache(before).load)
    return attempt_import(sources, before, progress.part(0.3, 1))


def attempt_import(sources: Sequence[Source], before: Attempt, progress: Progress) -> Attempt:
    """Read the sources, taking cells and readings from the attempt `before` wherever they still hold."""
    cache = _SheetCache(before)
    parts: list[DraftTable] = []
    for source, source_progress in progress.each(sources):
        try:
            reused = _reuse_reading(source, before)
            readings = [reused] if reused else _read_afresh(source, parts, cache, source_progress)
        except InputError as error:
            sheet = cache.get(source)
            named_source = replace(source, sheet=sheet.name) if sheet else source
            parts.append(DraftTable(named_source, sheet, fault=str(error)))
        else:
            parts += map(DraftTable.from_reading, readings)
    return _assemble(parts)


def _reuse_reading(source: Source, before: Attempt) -> Reading | None:
    """Find an earlier reading that differs only in settings that apply once the tables are put together."""
    for part in before.parts:
        if not part.reading:
            continue
        settings = {name: getattr(source, name) for name in _ASSEMBLY_SETTINGS}
        # The species matters to a single table only in deciding which blank catches to ask about.
        if not any(finding.code == "blank-catch" for finding in part.reading.logbook.findings):
            settings["species"] = source.species
        if replace(part.source, **settings) == source:
            return replace(part.reading, given=source, source=replace(part.reading.source, **settings))
    return None


def _read_afresh(
    source: Source, earlier: Sequence[DraftTable], cache: _SheetCache, progress: Progress
) -> list[Reading]:
    """Read a source. A newly ticked sheet takes the settings of its workbook's first table, if it is like that."""
    first = next((part for part in earlier if part.source.file == source.file and part.reading), None)
    is_newly_ticked = source == Source(source.file, source.sheet)
    if first and first.reading and is_newly_ticked:
        sheet = cache.load(source, progress.part(0, 0.5))
        if have_similar_headers(first.reading, sheet):
            return [interpret(sheet, carry_over_settings(first.source, sheet), progress.part(0.5, 1))]
    return read_source(source, progress, cache.load)


def _assemble(parts: Sequence[DraftTable]) -> Attempt:
    """Put the tables together, or return them with the first fault that prevents it."""
    if not parts:
        return Attempt(fault="Tick the table to read.")
    for part in parts:
        if part.fault:
            return Attempt(tuple(parts), fault=part.fault)
    try:
        whole = combine_readings([part.reading for part in parts if part.reading])
    except InputError as error:
        return Attempt(tuple(parts), fault=str(error))
    return Attempt(tuple(map(DraftTable.from_reading, whole.readings)), whole)
