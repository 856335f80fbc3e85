"""The options that say how to read a logbook, and the `read` command."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.export import Renderer
from engine.export.text import write_csv
from engine.progress import Progress
from engine.project.template_file import load_template
from engine.reading import Source
from engine.reading.drafting.summary import summarize
from engine.reading.loading import read_all
from engine.reading.source import BLANKS, GRIDS, GUESSES, REPEATED_KEYS, ROWS, SEPARATORS
from engine.wording import bracketed, counted

_AS_GIVEN = (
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
    command.add_argument("files", nargs="+", metavar="FILE")
    option = command.add_argument_group("how to read it; what is left out is guessed").add_argument
    option("--template", type=Path, metavar="FILE", help="the choices of an earlier import, saved from the window")
    option("--sheet", action="append", default=[], help="give it once for each sheet to read")
    option("--header-row", metavar="ROW", help="the first row of the column names")
    option("--header-rows", metavar="COUNT", help="how many rows they take up: 0 to 3")
    option("--encoding")
    option("--separator", choices=SEPARATORS)
    option("--column", action="append", default=[], metavar="ROLE=HEADER", help='or "catch=A + B", "effort=A * B"')
    option("--unit", action="append", default=[], metavar="ROLE=UNIT")
    option("--reading", action="append", default=[], metavar="HEADER=READING", help="for dates or decimals in doubt")
    option("--blank-catch", choices=BLANKS)
    option("--fill-down", action="append", metavar="HEADER", help='a blank in it means the same as above; "" for none')
    option("--species", metavar="NAME", help="where each has its own row: one of them, all, or each")
    option("--haul", action="append", default=[], metavar="HEADER", help="a column that tells hauls apart")
    option("--rows", choices=ROWS, help="whether rows that nothing tells apart are one operation")
    option(
        "--link",
        action="append",
        metavar="HEADER",
        help='a column that links the tables, or HEADER=HEADER; "" to stack',
    )
    option("--repeated-keys", choices=REPEATED_KEYS, help="what to do with rows that the link does not tell apart")
    option(
        "--mixed-units",
        action="append",
        default=[],
        metavar="ROLE=UNIT",
        help="the unit to keep, or a day's hours: 24h",
    )
    option("--guess", choices=GUESSES, help="how the roles that are not named are guessed")
    option("--grid", choices=GRIDS, help="what a position on a grid stands for")
    option("--grid-size", metavar="DEGREES", help="such as 5 or 10x20")


def pairs(items: Sequence[str], flag: str, from_right: bool = False) -> dict[str, str]:
    if faulty := next((item for item in items if "=" not in item), None):
        raise InputError(f'{flag} "{faulty}" has no "=". Write it like {flag} NAME=VALUE.')
    pieces = (item.rpartition("=") if from_right else item.partition("=") for item in items)
    return {key.strip(): value.strip() for key, _, value in pieces}


def sources_from(options: argparse.Namespace) -> tuple[Source, ...]:
    shared = {name: value for name in _AS_GIVEN if (value := getattr(options, name)) is not None} | {
        "columns": pairs(options.column, "--column"),
        "units": pairs(options.unit, "--unit"),
        "readings": pairs(options.reading, "--reading", from_right=True),
        "fill_down": options.fill_down and [header for header in options.fill_down if header],
        "haul": options.haul,
        "link": options.link and [entry for entry in options.link if entry],
        "mixed_units": pairs(options.mixed_units, "--mixed-units"),
    }
    if options.template:
        return _from_template(options, {name: value for name, value in shared.items() if value})
    return tuple(
        Source.from_plain({"file": file, "sheet": sheet, **shared})
        for file in options.files
        for sheet in options.sheet or [""]
    )


def _from_template(options: argparse.Namespace, given: dict[str, Any]) -> tuple[Source, ...]:
    """Read the files as a template says. An option that is given as well takes the place of the template's setting."""
    sources = []
    for source in load_template(options.template).sources_for(options.files, Progress()):
        plain = source.to_plain()
        plain["units"] = {role: unit for role, unit in source.units.items() if role not in given.get("columns", {})}
        merged = {name: plain[name] | value if isinstance(value, dict) else value for name, value in given.items()}
        sheets = [""] if source.sheet or not options.sheet else options.sheet
        if not (options.sheet and source.sheet) or source.sheet in options.sheet:
            sources += [Source.from_plain(plain | merged | {"sheet": source.sheet or sheet}) for sheet in sheets]
    return tuple(sources)


def print_logbook(options: argparse.Namespace, _: Renderer | None) -> None:
    read = read_all(sources_from(options), Progress())
    logbook = read.settled()
    write_csv(logbook.records, sys.stdout, Progress())
    lines = []
    for reading in read.readings:
        table, units = reading.table, dict(reading.logbook.units) | reading.forms
        names = f"below the column names in row {table.header_row}" if table.header_rows else "without column names"
        lines.append(f"{reading.sheet.place}: {counted(len(reading.logbook), 'record')}, {names}")
        lines += [f'{role}: "{header}"{bracketed(units.get(role))}' for role, header in table.headers.items()]
    lines += [summarize(read)] if "catch" in logbook else []
    lines += ["No catch column was recognized. Name it with --column catch=HEADER."] if "catch" not in logbook else []
    lines += [f"{finding.level}: {finding.message} {finding.advice}".strip() for finding in logbook.findings]
    print("\n".join(lines), file=sys.stderr)
