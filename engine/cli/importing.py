"""The options that say how to read a logbook, and the `read` command."""

import argparse
import sys
from collections.abc import Sequence

from engine.errors import InputError
from engine.export import Renderer
from engine.export.text import write_csv
from engine.logbook import Source, interpret, load_sheet
from engine.progress import Progress
from engine.wording import counted


def add_import_options(command: argparse.ArgumentParser) -> None:
    command.add_argument("file", metavar="FILE")
    command.add_argument("--sheet", default="")
    command.add_argument("--column", action="append", default=[], metavar="ROLE=HEADER")
    command.add_argument("--header-row", metavar="ROW")
    command.add_argument("--encoding", default="")
    command.add_argument("--reading", action="append", default=[], metavar="HEADER=READING")
    command.add_argument("--blank-catch", default="unknown", choices=("unknown", "zero"))


def pairs(items: Sequence[str], flag: str, from_right: bool = False) -> dict[str, str]:
    if faulty := next((item for item in items if "=" not in item), None):
        raise InputError(f'{flag} "{faulty}" has no "=". Write it like {flag} NAME=VALUE.')
    pieces = (item.rpartition("=") if from_right else item.partition("=") for item in items)
    return {key.strip(): value.strip() for key, _, value in pieces}


def source_from(options: argparse.Namespace) -> Source:
    columns, readings = pairs(options.column, "--column"), pairs(options.reading, "--reading", from_right=True)
    return Source(
        options.file, options.sheet, options.header_row, options.encoding, columns, {}, readings, options.blank_catch
    )


def print_logbook(options: argparse.Namespace, _: Renderer | None) -> None:
    source = source_from(options)
    reading = interpret(load_sheet(source, Progress()), source, Progress())
    logbook = reading.settled()
    write_csv(logbook.records, sys.stdout, Progress())
    lines = [f"{counted(len(logbook), 'record')}, below the column names in row {reading.source.header_row}"]
    for role, header in logbook.headers.items():
        lines.append(f'{role}: "{header}"' + (f" in {logbook.units.get(role)}" if role in logbook.units else ""))
    lines += ["No catch column was recognized. Name it with --column catch=HEADER."] if "catch" not in logbook else []
    lines += [f"{finding.level}: {finding.message} {finding.advice}" for finding in logbook.findings]
    print("\n".join(lines), file=sys.stderr)
