"""Read all the files and sheets of a recipe into one Logbook."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from engine.errors import InputError
from engine.logbook.logbook import Logbook
from engine.logbook.names import match_header, measure_header_overlap
from engine.messages import tr
from engine.progress import Progress
from engine.reading.assembly import Import, combine_readings
from engine.reading.combination import Combination
from engine.reading.files import load_sheet
from engine.reading.formats.sheet import Sheet
from engine.reading.guessing.known_names import is_known_name
from engine.reading.guessing.suitability import STAND_INS
from engine.reading.interpreting.derive_species import match_species
from engine.reading.interpreting.reading import Reading, interpret
from engine.reading.layout.header import locate_header, name_columns, read_header
from engine.reading.linking import link_tables
from engine.reading.linking.tables import MIN_SAME_KIND_HEADER_SHARE
from engine.reading.source import BY_EVIDENCE, NO_GUESS, Source
from engine.reading.stacking import are_apart_in_time
from engine.report import Finding

Loader = Callable[[Source, Progress], Sheet]
_MAX_SHEETS_SEARCHED = 12  # for tables that link
_MIN_CLEANLY_MATCHED_SHARE = 0.8  # of a table's rows, for a sheet that the user has not named to be linked
_MIN_SIMILAR_HEADER_SHARE = 0.5


def read_logbook(sources: Sequence[Source], progress: Progress) -> Logbook:
    """Read the sources into one logbook, or raise InputError for what cannot be read without the user's word."""
    return read_all(sources, progress).require_logbook()


def read_all(sources: Sequence[Source], progress: Progress) -> Import:
    """Read the sources as far as they can be read while their questions are open."""
    if not sources:
        raise InputError("No logbook is named. Give the file to read.")
    sheets = {}
    for source, source_progress in progress.part(0, 0.5).each(sources):
        sheets[source.cache_key] = load_sheet(source, source_progress.part(0, 1, _progress_label(source)))

    def load(source: Source, progress: Progress) -> Sheet:
        if source.cache_key in sheets:
            return sheets[source.cache_key]
        return load_sheet(source, progress)

    readings = []
    for source, source_progress in progress.part(0.5, 1).each(sources):
        readings += read_source(source, source_progress, load, other_sheets=list(sheets.values()))
    return combine_readings(readings)


def read_source(
    source: Source, progress: Progress, load: Loader = load_sheet, other_sheets: Sequence[Sheet] = ()
) -> list[Reading]:
    """Read one source. `other_sheets` are the tables that will be stacked or linked with it.

    Where no sheet is named, those that go on with the same table in other months or years are read too, and so are
    those that hold what it lacks and link to it.
    """
    sheet = load(source, progress.part(0, 0.5, _progress_label(source)))
    similar_names = () if source.sheet else sheet.similar_sheets
    linkable_names = []
    if source.infers and not source.sheet:
        linkable_names = [name for name in sheet.sheet_names if name not in (sheet.name, *similar_names)]
    linkable_sheets = _LazySheets(source, linkable_names[:_MAX_SHEETS_SEARCHED], load, progress.part(1, 1))

    table_source = _restrict_to_table(source, sheet, chain(other_sheets, linkable_sheets))
    first_table_end = 0.6 if similar_names else 1
    readings = [interpret(sheet, table_source, progress.part(0.5, first_table_end))]
    for name, sheet_progress in progress.part(first_table_end, 1).each(similar_names):
        with suppress(InputError):
            similar = load(replace(source, sheet=name), sheet_progress.part(0, 0.6))
            reading = interpret(similar, carry_over_settings(table_source, similar), sheet_progress.part(0.6, 1))
            if _continues(reading, readings):
                readings.append(reading)
    if linkable_names and _is_incomplete(readings[0]):
        readings = _add_linked_sheets(source, readings, list(linkable_sheets), progress.part(1, 1))
    return readings


def _progress_label(source: Source) -> str:
    return tr("Reading {file}", file=Path(source.file).name)


class _LazySheets:
    """Load some sheets of a workbook only when they are needed, and only once. Those that fail are left out."""

    def __init__(self, source: Source, names: Sequence[str], load: Loader, progress: Progress) -> None:
        self._source = source
        self._names = names
        self._load = load
        self._progress = progress
        self._sheets: list[Sheet] | None = None

    def __iter__(self) -> Iterator[Sheet]:
        if self._sheets is None:
            self._sheets = []
            for name in self._names:
                with suppress(InputError):
                    self._sheets.append(self._load(replace(self._source, sheet=name), self._progress))
        yield from self._sheets


def _continues(reading: Reading, earlier: Sequence[Reading]) -> bool:
    """Tell whether a table goes on from earlier ones.

    A table of the same months does not: it may be a copy, a summary or another species.
    """
    if ("catch" in reading.logbook) != ("catch" in earlier[0].logbook):
        return False
    return all(are_apart_in_time(reading.logbook, other.logbook) for other in earlier)


def _is_incomplete(reading: Reading) -> bool:
    """Tell whether a table lacks the catch, the effort, the year or the chosen species."""
    logbook = reading.logbook
    if not all(role in logbook for role in ("catch", "effort", "year")):
        return True
    species = reading.source.named_species
    if not species:
        return False
    return "species" not in logbook or not match_species(logbook.records["species"].cat.categories, species)


def _add_linked_sheets(
    source: Source, readings: list[Reading], sheets: Sequence[Sheet], progress: Progress
) -> list[Reading]:
    """Add those of a workbook's other sheets that link cleanly to the tables read so far, or to one that does."""
    first = readings[0]
    candidates = []
    for sheet in sheets:
        with suppress(InputError):
            table_source = _restrict_to_table(source.without_header_position(), sheet, [first.sheet, *sheets])
            candidates.append(interpret(sheet, table_source, progress))

    readings = list(readings)
    for _ in range(2):  # a sheet may link only through one that comes after it
        for candidate in candidates:
            if candidate not in readings and _links_cleanly([*readings, candidate]):
                readings.append(candidate)

    with_effort = [candidate for candidate in candidates if "effort" in candidate.logbook.headers]
    if with_effort and not any("effort" in reading.logbook for reading in readings):
        readings[0] = replace(first, logbook=first.logbook.with_findings(_report_unlinked_effort(with_effort[0])))
    return readings


def _report_unlinked_effort(reading: Reading) -> Finding:
    message = tr(
        'The effort could be "{header}" on the sheet "{sheet}", but its rows do not plainly link to the catches.',
        header=reading.logbook.headers["effort"],
        sheet=reading.sheet.name,
    )
    advice = tr(
        "To link them, tick both sheets when importing{option:command line}.", option="--sheet for each, and --link"
    )
    return Finding("warning", "effort-not-found", message, advice, subject="effort")


def _links_cleanly(readings: Sequence[Reading]) -> bool:
    """Tell whether the last table is of a new kind, and all the tables link with most of their rows matched."""
    try:
        linked = link_tables(readings)
    except InputError:
        return False
    if "catch" not in linked.logbook or not linked.links or linked.unused:
        return False
    is_new_kind = linked.families.count(linked.families[-1]) == 1
    links = linked.links.values()
    return is_new_kind and all(link.matched_rows >= _MIN_CLEANLY_MATCHED_SHARE * link.child_rows for link in links)


def _restrict_to_table(source: Source, sheet: Sheet, other_sheets: Iterable[Sheet]) -> Source:
    """Take out of one table's settings the columns that it lacks, but that a table of another kind has."""
    named = [*filter(None, source.columns.values()), *source.readings, *(source.fill_down or ())]
    if not named:
        return source
    headers = list_headers(sheet, source)
    lacking = {text for text in named if not respell_headers(text, headers)}
    elsewhere: set[str] = set()
    if lacking:  # going through the other sheets loads them
        for other in other_sheets:
            with suppress(InputError):
                other_headers = list_headers(other, source.without_header_position())
                if measure_header_overlap(headers, other_headers) <= MIN_SAME_KIND_HEADER_SHARE:
                    elsewhere |= {text for text in lacking if respell_headers(text, other_headers)}
    return replace(
        source,
        columns={role: "" if text in elsewhere else text for role, text in source.columns.items()},
        readings={header: answer for header, answer in source.readings.items() if header not in elsewhere},
        fill_down=source.fill_down and tuple(header for header in source.fill_down if header not in elsewhere),
    )


def have_similar_headers(reading: Reading, sheet: Sheet) -> bool:
    """Tell whether a sheet has at least half of its headers in common with one that has been read."""
    try:
        headers = _find_header_block(sheet, reading.given).names
    except InputError:
        return False
    return measure_header_overlap(reading.columns, headers) >= _MIN_SIMILAR_HEADER_SHARE


def list_headers(sheet: Sheet, source: Source) -> list[str]:
    """List a sheet's column names, without reading its cells."""
    first_row, row_count = locate_header(sheet, source.header_row, source.header_rows)
    return name_columns(read_header(sheet, first_row, row_count), source.renamed)


def respell_headers(text: str, headers: Sequence[str]) -> str:
    """Spell a header, or a sum or product of them, as a table does. Return an empty string if it lacks one."""
    stand_ins = [name for name in STAND_INS if name in text and name not in headers]
    known = [*headers, *stand_ins]
    if combination := Combination.parse(text, known).respell(known):
        return str(combination)
    return match_header(text, known)


def carry_over_settings(source: Source, sheet: Sheet, changed_headers: Mapping[str, str] | None = None) -> Source:
    """Carry one table's settings over to another, as far as they apply.

    `changed_headers` maps old headers to new ones.

    A column that the sheet lacks is guessed again. A catch that was named for its species is not, lest the catch of
    another species be taken.
    """
    block = _find_header_block(sheet, source)
    new_headers = changed_headers or {}

    def respell(header: str) -> str:
        return respell_headers(new_headers.get(header, header), block.names)

    columns = {}
    for role, header in source.columns.items():
        if not header:
            columns[role] = ""
        elif respelled := respell(header):
            columns[role] = respelled
    catch_header = source.columns.get("catch")
    if catch_header and "catch" not in columns and not is_known_name(catch_header, "catch"):
        columns["catch"] = ""
    lost_roles = source.columns.keys() - columns.keys()

    fill_down = source.fill_down
    if fill_down:
        fill_down = tuple(respell(header) for header in fill_down if respell(header)) or None
    return replace(
        source,
        sheet=sheet.name,
        header_row=block.header_row,
        header_rows=block.header_rows,
        columns=columns,
        guess=BY_EVIDENCE if source.guess == NO_GUESS and lost_roles else source.guess,
        units={role: unit for role, unit in source.units.items() if role not in lost_roles},
        readings={respell(header): answer for header, answer in source.readings.items() if respell(header)},
        fill_down=fill_down,
        haul=tuple(respell(header) or header for header in source.haul),
    )


class _HeaderBlock(NamedTuple):
    """A sheet's column names are given with the settings that locate them, which are None if they were guessed."""

    header_row: int | None
    header_rows: int | None
    names: list[str]


def _find_header_block(sheet: Sheet, source: Source) -> _HeaderBlock:
    """Find the headers afresh, unless more of a source's columns are in the rows where its own table had them."""
    guessed = _HeaderBlock(None, None, list_headers(sheet, source.without_header_position()))
    if source.header_row is None and source.header_rows is None:
        return guessed
    try:
        stated = _HeaderBlock(source.header_row, source.header_rows, list_headers(sheet, source))
    except InputError:
        return guessed

    def count_known_columns(block: _HeaderBlock) -> int:
        return sum(1 for text in source.columns.values() if text and respell_headers(text, block.names))

    return max(guessed, stated, key=count_known_columns)
