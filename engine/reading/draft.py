"""An import that is still being settled: each table is read as far as it goes, and only again when it changes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.errors import InputError
from engine.logbook.names import header_like
from engine.progress import Progress
from engine.reading.formats.files import load_head, load_sheet
from engine.reading.formats.sheet import Sheet
from engine.reading.interpreting.reading import Reading, interpret
from engine.reading.layout.header import locate_header
from engine.reading.questions import Question
from engine.reading.source import Source
from engine.reading.sources import Import, carried_over, combine, read_source
from engine.wording import counted


@dataclass(frozen=True, eq=False)
class Part:
    """One table: its cells, if the file opened, and their meaning, unless there is a `fault`."""

    source: Source
    sheet: Sheet | None = None
    reading: Reading | None = None
    fault: str = ""


@dataclass(frozen=True, eq=False)
class Attempt:
    """`whole` is there once every part is read and they go together."""

    parts: tuple[Part, ...] = ()
    whole: Import | None = None
    fault: str = ""

    @property
    def sources(self) -> tuple[Source, ...]:
        return tuple(part.source for part in self.parts)

    def questions(self) -> list[tuple[Question, list[int]]]:
        """Each with the parts that it is asked of. What the cells themselves settle is not asked.

        How dates and decimals are written is asked of each file, since another person may have typed it.
        """
        asked: dict[tuple[str, ...], tuple[Question, list[int]]] = {}
        for position, part in enumerate(self.parts):
            for question in part.reading.questions if part.reading else ():
                if question.column and question.answer and question.column not in part.source.readings:
                    continue
                key = question.setting, question.column, question.answer, part.source.file * bool(question.column)
                asked.setdefault(key, (question, []))[1].append(position)
        found = [(replace(question, text=self._placed(question, parts)), parts) for question, parts in asked.values()]
        species = self.whole and self.whole.species
        return found + ([(species, list(range(len(self.parts))))] if species else [])

    def _placed(self, question: Question, positions: list[int]) -> str:
        sheet = self.parts[positions[0]].sheet
        if len(self.parts) == 1 or sheet is None:
            return question.text
        more = f" The answer also holds for {counted(len(positions) - 1, 'other table')}." * (len(positions) > 1)
        return f"{sheet.place}: {question.text}{more}"


def glimpse(source: Source, progress: Progress) -> Attempt | None:
    """The top of a large file, to look at while the rest is read."""
    try:
        if (head := load_head(source, progress)) is None:
            return None
        first, count = locate_header(head, source.header_row, source.header_rows)
    except InputError:
        return None  # reading the whole file will say what is wrong
    return Attempt((Part(replace(source, header_row=first, header_rows=count), head),))


def attempt(sources: Sequence[Source], before: Attempt, progress: Progress) -> Attempt:
    """Cells and readings are taken from `before` wherever they still hold."""
    sheets = {_cells_of(part.source): part.sheet for part in before.parts if part.sheet}

    def load(source: Source, progress: Progress) -> Sheet:
        if (key := _cells_of(source)) not in sheets:
            sheet = sheets[key] = load_sheet(source, progress)
            sheets[_cells_of(replace(source, sheet=sheet.name))] = sheet
        return sheets[key]

    parts: list[Part] = []
    for source, share in progress.each(sources):
        unchanged = (each.reading for each in before.parts if replace(each.source, species=source.species) == source)
        kin = next((part.source for part in parts if part.source.file == source.file and part.reading), None)
        try:
            if reading := next(unchanged, None):
                readings = [replace(reading, source=source)]
            elif kin and source == Source(source.file, source.sheet):
                sheet = load(source, share.part(0, 0.5))
                readings = [interpret(sheet, carried_over(kin, sheet), share.part(0.5, 1))]
            else:
                readings = read_source(source, share, load)
        except InputError as error:
            cells = sheets.get(_cells_of(source))
            parts.append(Part(replace(source, sheet=cells.name) if cells else source, cells, fault=str(error)))
        else:
            parts += [Part(each.source, each.sheet, each) for each in readings]
    if fault := next((part.fault for part in parts if part.fault), "" if parts else "Tick the table to read."):
        return Attempt(tuple(parts), fault=fault)
    try:
        whole = combine([part.reading for part in parts if part.reading])
    except InputError as error:
        return Attempt(tuple(parts), fault=str(error))
    return Attempt(tuple(Part(each.source, each.sheet, each) for each in whole.readings), whole)


def _cells_of(source: Source) -> tuple[str, ...]:
    return source.file, source.sheet, source.encoding, source.separator


def alike_columns(parts: Sequence[Part], header: str) -> dict[int, str]:
    """For each part that has a column much like this one, its header."""
    headers = (header_like(header, list(part.reading.columns)) if part.reading else "" for part in parts)
    return {position: like for position, like in enumerate(headers) if like}


def with_role(source: Source, header: str, role: str) -> Source:
    """The column that had this role loses it; the role that this column had is not guessed again."""
    columns = {each: "" if old == header else old for each, old in source.columns.items()}
    columns |= {role: header} if role else {}
    units = {each: unit for each, unit in source.units.items() if columns.get(each) == source.columns.get(each)}
    species = source.species if columns.get("species") and columns.get("catch") else ""
    return replace(source, columns=columns, units=units, species=species)


def with_table_at(source: Source, **place: object) -> Source:
    """With another header row, encoding or separator, which leaves nothing that was said of the columns standing."""
    kept = {name: getattr(source, name) for name in ("file", "sheet", "encoding", "separator", "blank_catch")}
    return Source.from_plain(kept | place)
