"""The options that say how to read a logbook, and the `read` command."""

import argparse
import sys
from collections.abc import Sequence

from engine.errors import InputError
from engine.export import Renderer
from engine.export.text import write_csv
from engine.progress import Progress
from engine.reading import Source
from engine.reading.source import BLANKS, GRIDS, SEPARATORS
from engine.reading.sources import read_all
from engine.wording import bracketed, counted

_AS_GIVEN = ("header_row", "header_rows", "encoding", "separator", "blank_catch", "species", "grid", "grid_size")


def add_import_options(command: argparse.ArgumentParser) -> None:
    command.add_argument("files", nargs="+", metavar="FILE")
    option = command.add_argument_group("how to read it; what is left out is guessed").add_argument
    option("--sheet", action="append", default=[], help="give it once for each sheet to read")
    option("--header-row", metavar="ROW", help="the first row of the column names")
    option("--header-rows", metavar="COUNT", help="how many rows they take up: 0 to 3")
    option("--encoding")
    option("--separator", choices=SEPARATORS)
    option("--column", action="append", default=[], metavar="ROLE=HEADER")
    option("--unit", action="append", default=[], metavar="ROLE=UNIT")
    option("--reading", action="append", default=[], metavar="HEADER=READING", help="for dates or decimals in doubt")
    option("--blank-catch", choices=BLANKS)
    option("--fill-down", action="append", metavar="HEADER", help='a blank in it means the same as above; "" for none')
    option("--species", metavar="NAME", help="where each has its own row: one of them, all, or each")
    option("--haul", action="append", default=[], metavar="HEADER", help="a column that tells hauls apart")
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
    }
    return tuple(
        Source.from_plain({"file": file, "sheet": sheet, **shared})
        for file in options.files
        for sheet in options.sheet or [""]
    )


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
    lines += ["No catch column was recognized. Name it with --column catch=HEADER."] if "catch" not in logbook else []
    lines += [f"{finding.level}: {finding.message} {finding.advice}".strip() for finding in logbook.findings]
    print("\n".join(lines), file=sys.stderr)
