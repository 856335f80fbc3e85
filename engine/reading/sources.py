"""Read all the files and sheets of a recipe into one Logbook."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from engine.errors import InputError
from engine.logbook.logbook import Logbook
from engine.logbook.names import header_like
from engine.logbook.roles import header_score
from engine.progress import Progress
from engine.reading.formats.files import load_sheet
from engine.reading.formats.sheet import Sheet
from engine.reading.interpreting.reading import Reading, interpret
from engine.reading.layout.header import column_names, header_cells, locate_header
from engine.reading.questions import Question
from engine.reading.source import EACH_SPECIES, Source
from engine.reading.species import one_record_a_haul, species_question
from engine.reading.stacking import stack
from engine.report import Finding
from engine.wording import quoted

Loader = Callable[[Source, Progress], Sheet]


@dataclass(frozen=True, eq=False)
class Import:
    """Each sheet's reading, and the logbook that they make together."""

    readings: tuple[Reading, ...]
    logbook: Logbook
    species: Question | None

    def settled(self) -> Logbook:
        for reading in self.readings:
            reading.settled()
        return self.logbook


def read_logbook(sources: Sequence[Source], progress: Progress) -> Logbook:
    """The records of all the sources, one after another."""
    return read_all(sources, progress).settled()


def read_all(sources: Sequence[Source], progress: Progress) -> Import:
    if not sources:
        raise InputError("No logbook is named. Give the file to read.")
    return combine([reading for source, part in progress.each(sources) for reading in read_source(source, part)])


def read_source(source: Source, progress: Progress, load: Loader = load_sheet) -> list[Reading]:
    """Where no sheet is named, those that go on with the same table in other months or years are read too."""
    sheet = load(source, progress.part(0, 0.5, f"Reading {Path(source.file).name}"))
    alike = () if source.sheet else sheet.alike
    readings = [interpret(sheet, source, progress.part(0.5, 0.6 if alike else 1))]
    for name, part in progress.part(0.6 if alike else 1, 1).each(alike):
        with suppress(InputError):
            other = load(replace(source, sheet=name), part.part(0, 0.6))
            reading = interpret(other, carried_over(source, other), part.part(0.6, 1))
            has_its_catch = ("catch" in reading.logbook) == ("catch" in readings[0].logbook)
            if has_its_catch and all(_are_apart_in_time(reading.logbook, each.logbook) for each in readings):
                readings.append(reading)
    return readings


def carried_over(source: Source, sheet: Sheet, now: Mapping[str, str] | None = None) -> Source:
    """One table's settings, as far as they apply to another. `now` has the new header of any that has changed.

    A column that it lacks is guessed again; but not a catch that was named for its species, lest another's be taken.
    """
    header_row, header_rows, headers = _headers_in(sheet, source)

    def like(header: str) -> str:
        return header_like((now or {}).get(header, header), headers)

    columns = {role: header and like(header) for role, header in source.columns.items() if not header or like(header)}
    if (catch := source.columns.get("catch")) and "catch" not in columns and header_score(catch, "catch") <= 2:
        columns["catch"] = ""
    return replace(
        source,
        sheet=sheet.name,
        header_row=header_row,
        header_rows=header_rows,
        columns=columns,
        units={role: unit for role, unit in source.units.items() if role in columns or role not in source.columns},
        readings={like(header): answer for header, answer in source.readings.items() if like(header)},
        fill_down=source.fill_down and (tuple(filter(None, map(like, source.fill_down))) or None),
        haul=tuple(like(header) or header for header in source.haul),
    )


def _headers_in(sheet: Sheet, source: Source) -> tuple[int | None, int | None, list[str]]:
    """The header is found afresh, unless more of the known columns are where the other table had them."""
    found = []
    for place in dict.fromkeys([(None, None), (source.header_row, source.header_rows)]):
        try:
            found.append((*place, column_names(header_cells(sheet, *locate_header(sheet, *place)), source.renamed)))
        except InputError:
            if not found:
                raise
    return max(found, key=lambda each: sum(bool(h and header_like(h, each[2])) for h in source.columns.values()))


def _are_apart_in_time(one: Logbook, other: Logbook) -> bool:
    """A few stray dates aside. Tables of the same months may be a copy, a summary or another species."""
    parts = [part for part in ("year", "month") if part in one and part in other]
    if "year" not in parts:
        return False
    mine, theirs = (pd.MultiIndex.from_frame(logbook.records[parts].dropna()) for logbook in (one, other))
    return (
        bool(len(mine) and len(theirs))
        and max(mine.isin(theirs.unique()).mean(), theirs.isin(mine.unique()).mean()) < 0.25
    )


def combine(readings: Sequence[Reading]) -> Import:
    readings = [_helped_by(reading, readings) for reading in readings]
    logbook = stack([reading.logbook for reading in readings]).noting(*_on_sheets(readings))
    chosen = next((reading.source for reading in readings if reading.source.species), Source())
    question = species_question(logbook, chosen.species)
    if chosen.species not in ("", EACH_SPECIES):
        logbook = one_record_a_haul(logbook, chosen.species, chosen.haul)
    elif question and not question.answer:
        message = "The logbook has a row for each species in a haul, so a haul without some species has no zero for it."
        advice = "Choose the species when importing (on the command line, --species NAME)."
        logbook = logbook.noting(Finding("warning", "species-not-chosen", message, advice))
    return Import(tuple(readings), logbook, question)


def _helped_by(reading: Reading, readings: Sequence[Reading]) -> Reading:
    """A column that is in doubt on one sheet is read as the same workbook's other sheets show, if they agree."""
    answers = {}
    for question in reading.questions:
        kin = (other for other in readings if other.source.file == reading.source.file)
        shown = {other.shown[question.column] for other in kin if question.column in other.shown}
        if not question.answer and len(shown) == 1 and shown <= question.options.keys():
            answers[question.column] = shown.pop()
    if not answers:
        return reading
    helped = interpret(reading.sheet, replace(reading.source, readings=reading.source.readings | answers), Progress())
    earlier = [each for each in reading.logbook.findings if each.code in ("role-in-doubt", "role-from-values")]
    return replace(helped, logbook=helped.logbook.noting(*earlier))


def _on_sheets(readings: Sequence[Reading]) -> Iterator[Finding]:
    for sheet in {reading.source.file: reading.sheet for reading in reversed(readings)}.values():
        read = [reading.sheet.name for reading in readings if reading.sheet.checksum == sheet.checksum]
        if others := [name for name in sheet.sheet_names if name not in read]:
            may_hold_more = set(others) & set(sheet.alike) or any(letter.isdigit() for letter in "".join(others))
            yield Finding(
                "warning" if may_hold_more else "note",
                "other-sheets",
                f"Of {sheet.file}, only {quoted(read)} {'was' if len(read) == 1 else 'were'} read, not "
                f"{quoted(others, last='or')}.",
                "If those sheets hold more of the logbook, tick them when importing (on the command line, --sheet "
                "for each).",
            )
        elif len(read) > 1:
            yield Finding(
                "note", "sheets-stacked", f"The sheets {quoted(read)} of {sheet.file} were read as one table."
            )
