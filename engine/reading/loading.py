"""Read all the files and sheets of a recipe into one Logbook."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path

from engine.errors import InputError
from engine.logbook.logbook import Logbook
from engine.logbook.names import header_like, share_in_common
from engine.progress import Progress
from engine.reading.assembly import Import, combine
from engine.reading.combination import Combination
from engine.reading.files import load_sheet
from engine.reading.formats.sheet import Sheet
from engine.reading.guessing.known_names import is_known_name
from engine.reading.guessing.suitability import STAND_INS
from engine.reading.interpreting.derive_species import match_species
from engine.reading.interpreting.reading import Reading, interpret
from engine.reading.layout.header import column_names, header_cells, locate_header
from engine.reading.linking import link_tables
from engine.reading.linking.tables import ALIKE
from engine.reading.source import BY_EVIDENCE, NO_GUESS, Source
from engine.reading.stacking import are_apart_in_time
from engine.report import Finding

Loader = Callable[[Source, Progress], Sheet]
_MOST_SHEETS = 12  # that are searched for tables that link


def read_logbook(sources: Sequence[Source], progress: Progress) -> Logbook:
    """Read the sources into one logbook, or raise InputError for what cannot be read without the user's word."""
    return read_all(sources, progress).settled()


def read_all(sources: Sequence[Source], progress: Progress) -> Import:
    """Read the sources as far as they can be without any answer."""
    if not sources:
        raise InputError("No logbook is named. Give the file to read.")
    sheets = {
        source.cells: load_sheet(source, part.part(0, 1, f"Reading {Path(source.file).name}"))
        for source, part in progress.part(0, 0.5).each(sources)
    }

    def load(source: Source, progress: Progress) -> Sheet:
        return sheets[source.cells] if source.cells in sheets else load_sheet(source, progress)

    parts = progress.part(0.5, 1).each(sources)
    return combine([each for source, part in parts for each in read_source(source, part, load, list(sheets.values()))])


def read_source(
    source: Source, progress: Progress, load: Loader = load_sheet, beside: Sequence[Sheet] = ()
) -> list[Reading]:
    """Read one source, which is read together with the tables `beside` it.

    Where no sheet is named, those that go on with the same table in other months or years are read too, and so are
    those that hold what it lacks and link to it.
    """
    sheet = load(source, progress.part(0, 0.5, f"Reading {Path(source.file).name}"))
    alike = () if source.sheet else sheet.alike
    others = (
        [] if source.sheet or not source.infers else [n for n in sheet.sheet_names if n not in (sheet.name, *alike)]
    )
    siblings = _Siblings(source, others[:_MOST_SHEETS], load, progress.part(1, 1))
    own = _for_table(source, sheet, chain(beside, siblings))
    readings = [interpret(sheet, own, progress.part(0.5, 0.6 if alike else 1))]
    for name, part in progress.part(0.6 if alike else 1, 1).each(alike):
        with suppress(InputError):
            other = load(replace(source, sheet=name), part.part(0, 0.6))
            reading = interpret(other, carried_over(own, other), part.part(0.6, 1))
            # A table of the same months may be a copy, a summary or another species.
            has_its_catch = ("catch" in reading.logbook) == ("catch" in readings[0].logbook)
            if has_its_catch and all(are_apart_in_time(reading.logbook, each.logbook) for each in readings):
                readings.append(reading)
    if others and _is_incomplete(readings[0]):
        readings = _with_linked(source, readings, list(siblings), progress.part(1, 1))
    return readings


class _Siblings:
    """The other sheets of a workbook, which are loaded only when they are needed, and only once."""

    def __init__(self, source: Source, names: Sequence[str], load: Loader, progress: Progress) -> None:
        self._source, self._names, self._load, self._progress = source, names, load, progress
        self._sheets: list[Sheet] | None = None

    def __iter__(self) -> Iterator[Sheet]:
        if self._sheets is None:
            self._sheets = []
            for name in self._names:
                with suppress(InputError):
                    self._sheets.append(self._load(replace(self._source, sheet=name), self._progress))
        yield from self._sheets


def _is_incomplete(reading: Reading) -> bool:
    logbook, wanted = reading.logbook, reading.source.named_species
    has_wanted = "species" in logbook and bool(match_species(logbook.records["species"].cat.categories, wanted))
    return bool(wanted and not has_wanted) or not all(role in logbook for role in ("catch", "effort", "year"))


def _with_linked(source: Source, first: list[Reading], sheets: Sequence[Sheet], progress: Progress) -> list[Reading]:
    """Add those of a workbook's other sheets that link cleanly to the first, or to one that does."""
    waiting = []
    for sheet in sheets:
        with suppress(InputError):
            own = _for_table(replace(source, header_row=None, header_rows=None), sheet, [first[0].sheet, *sheets])
            waiting.append(interpret(sheet, own, progress))
    found: list[Reading] = []
    for reading in [*waiting, *waiting]:
        if reading not in found and _link_cleanly([*first, *found, reading]):
            found.append(reading)
    if not any("effort" in reading.logbook for reading in (*first, *found)):
        findings = [_point_to_effort(reading) for reading in waiting if "effort" in reading.logbook.headers]
        first = [replace(first[0], logbook=first[0].logbook.noting(*findings[:1])), *first[1:]]
    return [*first, *found]


def _point_to_effort(reading: Reading) -> Finding:
    header, sheet = reading.logbook.headers["effort"], reading.sheet.name
    message = f'The effort could be "{header}" on the sheet "{sheet}", but its rows do not plainly link to the catches.'
    advice = "To link them, tick both sheets when importing (on the command line, --sheet for each, and --link)."
    return Finding("warning", "effort-not-found", message, advice, subject="effort")


def _link_cleanly(readings: Sequence[Reading]) -> bool:
    try:
        linked = link_tables(readings)
    except InputError:
        return False
    links = linked.links.values()
    is_new_kind = linked.families.count(linked.families[-1]) == 1
    is_well_matched = all(link.matched >= 0.8 * link.child_rows for link in links)
    return "catch" in linked.logbook and is_new_kind and is_well_matched and bool(links) and not linked.unused


def _for_table(source: Source, sheet: Sheet, beside: Iterable[Sheet]) -> Source:
    """Keep out of one table's settings the columns that are not its own, but are in a table of another kind."""
    named = [*filter(None, source.columns.values()), *source.readings, *(source.fill_down or ())]
    if not named:
        return source
    own = headers_in(sheet, source)
    lacking = {text for text in named if not spelled_as(text, own)}
    elsewhere: set[str] = set()
    for other in beside if lacking else ():
        with suppress(InputError):
            theirs = headers_in(other, replace(source, header_row=None, header_rows=None))
            if share_in_common(own, theirs) <= ALIKE:
                elsewhere |= {text for text in lacking if spelled_as(text, theirs)}
    return replace(
        source,
        columns={role: "" if text in elsewhere else text for role, text in source.columns.items()},
        readings={header: answer for header, answer in source.readings.items() if header not in elsewhere},
        fill_down=source.fill_down and tuple(header for header in source.fill_down if header not in elsewhere),
    )


def are_alike(reading: Reading, sheet: Sheet) -> bool:
    """Tell whether a sheet has at least half of its headers in common with one that has been read."""
    with suppress(InputError):
        return share_in_common(reading.columns, _headers_in(sheet, reading.given)[2]) >= 0.5
    return False


def headers_in(sheet: Sheet, source: Source) -> list[str]:
    """List a sheet's column names, without reading its cells."""
    place = locate_header(sheet, source.header_row, source.header_rows)
    return column_names(header_cells(sheet, *place), source.renamed)


def spelled_as(text: str, headers: Sequence[str]) -> str:
    """Spell a header, or a sum or product of them, as a table does. Give nothing if it lacks one."""
    headers = [*headers, *(name for name in STAND_INS if name in text and name not in headers)]
    return str(Combination.parse(text, headers).within(headers) or header_like(text, headers))


def carried_over(source: Source, sheet: Sheet, now: Mapping[str, str] | None = None) -> Source:
    """One table's settings, as far as they apply to another. `now` has the new header of any that has changed.

    A column that it lacks is guessed again; but not a catch that was named for its species, lest another's be taken.
    """
    header_row, header_rows, headers = _headers_in(sheet, source)

    def like(header: str) -> str:
        return spelled_as((now or {}).get(header, header), headers)

    columns = {role: header and like(header) for role, header in source.columns.items() if not header or like(header)}
    if (catch := source.columns.get("catch")) and "catch" not in columns and not is_known_name(catch, "catch"):
        columns["catch"] = ""
    is_changed = columns.keys() != source.columns.keys()
    return replace(
        source,
        sheet=sheet.name,
        header_row=header_row,
        header_rows=header_rows,
        columns=columns,
        guess=BY_EVIDENCE if source.guess == NO_GUESS and is_changed else source.guess,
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
    return max(found, key=lambda each: sum(bool(h and spelled_as(h, each[2])) for h in source.columns.values()))
