"""Put the readings of several tables together into one logbook of fishing operations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from engine.errors import InputError
from engine.logbook.logbook import Logbook
from engine.logbook.roles import RATE
from engine.progress import Progress
from engine.reading.guessing.concepts import identifies_operations
from engine.reading.interpreting.reading import Reading, interpret
from engine.reading.linking import Linked, link_tables
from engine.reading.operations import Operations, into_operations
from engine.reading.questions import Question
from engine.reading.role_questions import ask_about_roles
from engine.reading.source import BY_EVIDENCE, NO_GUESS, Source
from engine.report import Finding
from engine.wording import quoted

_OF_THE_WHOLE = ("species", "haul", "rows")  # settings that hold for all the tables, whichever has them


@dataclass(frozen=True, eq=False)
class Import:
    """Each table's reading, and the logbook that they make together. `questions` are those about the whole."""

    readings: tuple[Reading, ...]
    linked: Linked
    operations: Operations
    questions: tuple[Question, ...]

    @property
    def logbook(self) -> Logbook:
        """The logbook, which is provisional while a question is open."""
        return self.operations.logbook

    def settled(self) -> Logbook:
        """Give the logbook with a warning for each open question, or raise InputError if it cannot do without."""
        for reading in self.readings:
            reading.settled()
        questions = [*(question for reading in self.readings for question in reading.questions), *self.questions]
        open_questions = [question for question in questions if not question.answer]
        for question in self.questions:
            if question.refusal and not question.answer:
                raise InputError(question.refusal)
        return self.logbook.noting(*dict.fromkeys(each.warning for each in open_questions if each.warning))

    def pinned_sources(self) -> tuple[Source, ...]:
        """Write out every guess, so that saved work reads the same whatever a later version would guess."""
        pinned = []
        for position, reading in enumerate(self.readings):
            source = reading.source
            if source.guess == BY_EVIDENCE:
                source = replace(source, guess=NO_GUESS, rows=source.rows or self.operations.rows_setting)
                if link := self.linked.links.get(position):
                    source = replace(source, link=link.key)
                elif len(self.readings) > 1 and not self.linked.links:
                    source = replace(source, link=())
            pinned.append(source)
        return tuple(pinned)


def combine(readings: Sequence[Reading]) -> Import:
    """Stack or link the tables, apply their standard's rules, and add up the rows of each operation."""
    readings = [_helped_by(reading, readings) for reading in readings]
    linked = link_tables(readings)
    if spare := [position for position in linked.links if "catch" in readings[position].logbook]:
        # A trip's own total is not the catch, and so its blanks are not to be asked about.
        for position in spare:
            given = readings[position].given
            given = replace(given, columns=given.columns | {"catch": ""})
            readings[position] = interpret(readings[position].sheet, given, Progress())
        linked = link_tables(readings)
    logbook = linked.logbook.noting(*_check_sheets(readings, is_stacked=not linked.links))
    used = [reading for position, reading in enumerate(readings) if position not in linked.unused]
    standard = next((reading.table.standard for reading in used if reading.table.standard), None)
    if standard:
        logbook = standard.adjust_linked(logbook)
    elif not linked.links:
        logbook = logbook.noting(*_check_for_trips(logbook))
    logbook = _with_rate_as_catch(logbook)
    settings = {name: next(filter(None, (getattr(r.source, name) for r in readings)), None) for name in _OF_THE_WHOLE}
    source = replace(readings[0].source, **{name: value for name, value in settings.items() if value})
    operations = into_operations(logbook, source, standard)
    questions = (*linked.questions, *ask_about_roles(used, logbook), *operations.questions)
    return Import(tuple(readings), linked, operations, questions)


def _check_for_trips(logbook: Logbook) -> Iterator[Finding]:
    """Warn of a table of catches that refers to a table of trips or hauls, which has not been opened."""
    if "effort" in logbook or "catch" not in logbook or "species" not in logbook or logbook.units.get("catch") == RATE:
        return
    for header in filter(identifies_operations, map(logbook.header_of, logbook.records)):
        message = f'This table has catches by "{header}", but no effort, and may lack the trips that caught nothing.'
        advice = "If the trips or hauls are in another sheet or file, open both together: they will be linked."
        yield Finding("warning", "catches-alone", message, advice, subject="effort")
        return


def _with_rate_as_catch(logbook: Logbook) -> Logbook:
    """Where a rate comes with its effort, multiply them, since a method divides the catch by the effort."""
    if logbook.units.get("catch") != RATE:
        return logbook
    header = logbook.header_of("catch")
    if "effort" not in logbook:
        message = f'"{header}" is taken as a catch rate, which is divided by no effort.'
        return logbook.noting(Finding("note", "catch-is-a-rate", message, subject="effort"))
    message = f'"{header}" is a catch rate. The catch is that rate times "{logbook.header_of("effort")}".'
    logbook = logbook.with_columns(catch=logbook.records["catch"] * logbook.records["effort"])
    units = {role: unit for role, unit in logbook.units.items() if role != "catch"}
    return replace(logbook, units=units).noting(Finding("note", "catch-is-a-rate", message))


def _helped_by(reading: Reading, readings: Sequence[Reading]) -> Reading:
    """Read a column that is in doubt on one sheet as the same workbook's other sheets show, if they agree."""
    answers = {}
    for question in reading.questions:
        kin = (other for other in readings if other.source.file == reading.source.file)
        shown = {other.shown[question.column] for other in kin if question.column in other.shown}
        if not question.answer and len(shown) == 1 and shown <= question.options.keys():
            answers[question.column] = shown.pop()
    if not answers:
        return reading
    return interpret(reading.sheet, replace(reading.given, readings=reading.given.readings | answers), Progress())


def _check_sheets(readings: Sequence[Reading], is_stacked: bool) -> Iterator[Finding]:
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
        elif len(read) > 1 and is_stacked:
            yield Finding(
                "note", "sheets-stacked", f"The sheets {quoted(read)} of {sheet.file} were read as one table."
            )
