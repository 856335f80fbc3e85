"""Define the options that say how to read a logbook, and run the `read` command."""

import argparse
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from engine.cli.output import print_finding
from engine.errors import InputError
from engine.export import Renderer
from engine.export.text import write_csv
from engine.messages import tr
from engine.progress import Progress
from engine.project.template_file import load_template
from engine.reading import Source
from engine.reading.drafting.summary import summarize
from engine.reading.interpreting.reading import Reading
from engine.reading.loading import read_all
from engine.reading.source import BLANKS, GRIDS, GUESSES, REPEATED_KEYS, ROWS, SEPARATORS
from engine.wording import bracketed

# Each of these options is passed unchanged to the setting of `Source` that has its name.
_SOURCE_SETTINGS = (
    "header_row",
    "header_rows",
    "encoding",
    "separator",
    "blank_catch",
    "species",
    "grid",
    "grid_size",
    "rows",
    "repeated_keys",
    "guess",
)


def add_import_options(command: argparse.ArgumentParser) -> None:
    """Give a command the files to read, and the options that say how."""
    command.add_argument("files", nargs="+", metavar="FILE")
    group = command.add_argument_group("how to read it; what is left out is guessed")
    group.add_argument(
        "--template", type=Path, metavar="FILE", help="the choices of an earlier import, saved from the window"
    )
    group.add_argument("--sheet", action="append", default=[], help="give it once for each sheet to read")
    group.add_argument("--header-row", metavar="ROW", help="the first row of the column names")
    group.add_argument("--header-rows", metavar="COUNT", help="how many rows they take up: 0 to 3")
    group.add_argument("--encoding")
    group.add_argument("--separator", choices=SEPARATORS)
    group.add_argument(
        "--column", action="append", default=[], metavar="ROLE=HEADER", help='or "catch=A + B", "effort=A * B"'
    )
    group.add_argument("--unit", action="append", default=[], metavar="ROLE=UNIT")
    group.add_argument(
        "--reading", action="append", default=[], metavar="HEADER=READING", help="for dates or decimals in doubt"
    )
    group.add_argument("--blank-catch", choices=BLANKS)
    group.add_argument(
        "--fill-down", action="append", metavar="HEADER", help='a blank in it means the same as above; "" for none'
    )
    group.add_argument("--species", metavar="NAME", help="where each has its own row: one of them, all, or each")
    group.add_argument("--haul", action="append", default=[], metavar="HEADER", help="a column that tells hauls apart")
    group.add_argument("--rows", choices=ROWS, help="whether rows that nothing tells apart are one operation")
    group.add_argument(
        "--link",
        action="append",
        metavar="HEADER",
        help='a column that links the tables, or HEADER=HEADER; "" to stack',
    )
    group.add_argument(
        "--repeated-keys", choices=REPEATED_KEYS, help="what to do with rows that the link does not tell apart"
    )
    group.add_argument(
        "--mixed-units",
        action="append",
        default=[],
        metavar="ROLE=UNIT",
        help="the unit to keep, or a day's hours: 24h",
    )
    group.add_argument("--guess", choices=GUESSES, help="how the roles that are not named are guessed")
    group.add_argument("--grid", choices=GRIDS, help="what a position on a grid stands for")
    group.add_argument("--grid-size", metavar="DEGREES", help="such as 5 or 10x20")


def parse_pairs(items: Sequence[str], flag: str, from_right: bool = False) -> dict[str, str]:
    """Split each NAME=VALUE of an option at its first "=" or, with `from_right`, at its last."""
    malformed = [item for item in items if item and "=" not in item]
    if malformed:
        raise InputError(
            tr('{flag} "{item}" has no "=". Write it like {flag} NAME=VALUE.', flag=flag, item=malformed[0])
        )
    pairs = {}
    for item in items:
        name, _, value = item.rpartition("=") if from_right else item.partition("=")
        pairs[name.strip()] = value.strip()
    return pairs


def make_sources(options: argparse.Namespace) -> tuple[Source, ...]:
    """Make a source for each sheet of each file, to be read as the options say."""
    settings = {name: getattr(options, name) for name in _SOURCE_SETTINGS if getattr(options, name) is not None}
    settings |= {
        "columns": parse_pairs(options.column, "--column"),
        "units": parse_pairs(options.unit, "--unit"),
        "readings": parse_pairs(options.reading, "--reading", from_right=True),
        "fill_down": _drop_blanks(options.fill_down),
        "haul": options.haul,
        "link": _drop_blanks(options.link),
        "mixed_units": parse_pairs(options.mixed_units, "--mixed-units"),
    }
    if options.template:
        return _make_sources_from_template(options, {name: value for name, value in settings.items() if value})
    sheets = options.sheet or [""]
    return tuple(
        Source.from_plain({"file": file, "sheet": sheet, **settings}) for file in options.files for sheet in sheets
    )


def _drop_blanks(items: Sequence[str] | None) -> list[str] | None:
    """Turn an option given as "" into an empty list. One that was left out stays None, so that it is guessed."""
    if items is None:
        return None
    return [item for item in items if item]


def _make_sources_from_template(options: argparse.Namespace, overrides: dict[str, Any]) -> tuple[Source, ...]:
    """Read the files as a template says. An option that is given as well takes the place of the template's setting."""
    reassigned_roles = overrides.get("columns", {})
    sources = []
    for source in load_template(options.template).make_sources(options.files, Progress()):
        plain = source.to_plain()
        plain["units"] = {role: unit for role, unit in source.units.items() if role not in reassigned_roles}
        for name, value in overrides.items():
            plain[name] = plain[name] | value if isinstance(value, dict) else value
        for sheet in _choose_sheets(source.sheet, options.sheet):
            sources.append(Source.from_plain(plain | {"sheet": sheet}))
    return tuple(sources)


def _choose_sheets(template_sheet: str, requested_sheets: Sequence[str]) -> Sequence[str]:
    """Return the sheets to read for one source of a template. If it names a sheet, --sheet can only leave that out."""
    if not requested_sheets:
        return [template_sheet]
    if not template_sheet:
        return requested_sheets
    return [template_sheet] if template_sheet in requested_sheets else []


def print_logbook(options: argparse.Namespace, _: Renderer | None) -> None:
    """Print the records as CSV on standard output, and how they were read on standard error."""
    imported = read_all(make_sources(options), Progress())
    logbook = imported.require_logbook()
    write_csv(logbook.records, sys.stdout, Progress())
    for reading in imported.readings:
        for line in _describe_reading(reading):
            print(line, file=sys.stderr)
    if "catch" in logbook:
        print(summarize(imported), file=sys.stderr)
    else:
        print("No catch column was recognized. Name it with --column catch=HEADER.", file=sys.stderr)
    for finding in logbook.findings:
        print_finding(finding)


def _describe_reading(reading: Reading) -> Iterator[str]:
    """Yield a line on where a sheet's records were found, and one on the column of each role."""
    table = reading.table
    place = reading.sheet.place
    count = len(reading.logbook)
    if table.header_row_count:
        yield tr(
            "{place}: {count:# record|# records}, below the column names in row {row}",
            place=place,
            count=count,
            row=table.header_row,
        )
    else:
        yield tr("{place}: {count:# record|# records}, without column names", place=place, count=count)
    units = dict(reading.logbook.units) | reading.forms
    for role, header in table.headers.items():
        yield f'{role}: "{header}"{bracketed(units.get(role))}'
