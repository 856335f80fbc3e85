"""Put the readings of several tables together into one logbook of fishing operations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from engine.errors import InputError
from engine.logbook.logbook import Logbook
from engine.logbook.roles import RATE
from engine.messages import tr
from engine.progress import Progress
from engine.reading.guessing.concepts import identifies_operations
from engine.reading.interpreting.reading import Reading, interpret
from engine.reading.linking import LinkedTables, link_tables
from engine.reading.operations import Operations, build_operations
from engine.reading.questions import Question
from engine.reading.role_questions import ask_about_roles
from engine.reading.source import BY_EVIDENCE, NO_GUESS, Source
from engine.reading.standards import Standard
from engine.report import Finding

# These settings hold for all the tables, whichever source gives them.
_SHARED_SETTINGS = ("species", "haul", "rows")


@dataclass(frozen=True, eq=False)
class Import:
    """An import holds the reading of each table, and the logbook that they make together.

    `questions` are about the tables as a whole. Each reading has the questions about its own table.
    """

    readings: tuple[Reading, ...]
    linked: LinkedTables
    operations: Operations
    questions: tuple[Question, ...]

    @property
    def logbook(self) -> Logbook:
        """Return the logbook, which is provisional while a question is open."""
        return self.operations.logbook

    def require_logbook(self) -> Logbook:
        """Return the logbook with a warning for each open question, or raise InputError if one needs an answer."""
        for reading in self.readings:
            reading.require_logbook()  # raises InputError for an open question about its own table
        for question in self.questions:
            if question.refusal and not question.answer:
                raise InputError(question.refusal)
        table_questions = [question for reading in self.readings for question in reading.questions]
        open_questions = [question for question in (*table_questions, *self.questions) if not question.answer]
        distinct_warnings = dict.fromkeys(question.warning for question in open_questions if question.warning)
        return self.logbook.with_findings(*distinct_warnings)

    def pin_sources(self) -> tuple[Source, ...]:
        """Write out every guess, so that saved work reads the same whatever a later version would guess."""
        return tuple(self._pin_source(position) for position in range(len(self.readings)))

    def _pin_source(self, position: int) -> Source:
        source = self.readings[position].source
        if source.guess != BY_EVIDENCE:
            return source
        source = replace(source, guess=NO_GUESS, rows=source.rows or self.operations.rows_setting)
        if link := self.linked.links.get(position):
            return replace(source, link=link.key)
        if len(self.readings) > 1 and not self.linked.links:
            return replace(source, link=())
        return source


def combine_readings(readings: Sequence[Reading]) -> Import:
    """Stack or link the tables, apply their standard's rules, and add up the rows of each operation."""
    readings = [_settle_from_other_sheets(reading, readings) for reading in readings]
    linked = link_tables(readings)
    parents_with_catch = [position for position in linked.links if "catch" in readings[position].logbook]
    if parents_with_catch:
        # A trip's own total is not the catch, and so its blanks are not to be asked about.
        for position in parents_with_catch:
            readings[position] = _reread_without_catch(readings[position])
        linked = link_tables(readings)
    logbook = linked.logbook.with_findings(*_check_sheets(readings, is_stacked=not linked.links))

    used_readings = [reading for position, reading in enumerate(readings) if position not in linked.unused]
    standard = _find_standard(used_readings)
    if standard:
        logbook = standard.adjust_linked(logbook)
    elif not linked.links:
        logbook = logbook.with_findings(*_check_for_missing_trips(logbook))
    logbook = _convert_rate_to_catch(logbook)

    operations = build_operations(logbook, _merge_shared_settings(readings), standard)
    questions = (*linked.questions, *ask_about_roles(used_readings, logbook), *operations.questions)
    return Import(tuple(readings), linked, operations, questions)


def _settle_from_other_sheets(reading: Reading, readings: Sequence[Reading]) -> Reading:
    """Read a column that is in doubt on one sheet as the same workbook's other sheets prove, if they agree."""
    same_file = [other for other in readings if other.source.file == reading.source.file]
    answers = {}
    for question in reading.questions:
        proven = {
            other.proven_readings[question.column] for other in same_file if question.column in other.proven_readings
        }
        if not question.answer and len(proven) == 1 and proven <= question.options.keys():
            answers[question.column] = proven.pop()
    if not answers:
        return reading
    source = replace(reading.given, readings=reading.given.readings | answers)
    return interpret(reading.sheet, source, Progress())


def _reread_without_catch(reading: Reading) -> Reading:
    source = replace(reading.given, columns=reading.given.columns | {"catch": ""})
    return interpret(reading.sheet, source, Progress())


def _find_standard(readings: Sequence[Reading]) -> Standard | None:
    for reading in readings:
        if reading.table.standard:
            return reading.table.standard
    return None


def _merge_shared_settings(readings: Sequence[Reading]) -> Source:
    """Return the first source, with each shared setting taken from the first source that gives it."""
    settings = {}
    for name in _SHARED_SETTINGS:
        for reading in readings:
            if value := getattr(reading.source, name):
                settings[name] = value
                break
    return replace(readings[0].source, **settings)


def _check_for_missing_trips(logbook: Logbook) -> Iterator[Finding]:
    """Warn of a table of catches that refers to a table of trips or hauls, which has not been opened."""
    has_catch_by_species = "catch" in logbook and "species" in logbook
    if "effort" in logbook or not has_catch_by_species or logbook.units.get("catch") == RATE:
        return
    headers = [logbook.header_of(name) for name in logbook.records.columns]
    identifiers = [header for header in headers if identifies_operations(header)]
    if identifiers:
        message = tr(
            'This table has catches by "{header}", but no effort, and may lack the trips that caught nothing.',
            header=identifiers[0],
        )
        advice = "If the trips or hauls are in another sheet or file, open both together: they will be linked."
        yield Finding("warning", "catches-alone", message, advice, subject="effort")


def _convert_rate_to_catch(logbook: Logbook) -> Logbook:
    """Multiply a catch rate by its effort, if there is one, since a method divides the catch by the effort."""
    if logbook.units.get("catch") != RATE:
        return logbook
    header = logbook.header_of("catch")
    if "effort" not in logbook:
        message = tr('"{header}" is taken as a catch rate, which is divided by no effort.', header=header)
        return logbook.with_findings(Finding("note", "catch-is-a-rate", message, subject="effort"))
    message = tr(
        '"{header}" is a catch rate. The catch is that rate times "{effort_header}".',
        header=header,
        effort_header=logbook.header_of("effort"),
    )
    logbook = logbook.with_columns(catch=logbook.records["catch"] * logbook.records["effort"])
    units = {role: unit for role, unit in logbook.units.items() if role != "catch"}
    return replace(logbook, units=units).with_findings(Finding("note", "catch-is-a-rate", message))


def _check_sheets(readings: Sequence[Reading], is_stacked: bool) -> Iterator[Finding]:
    """Report, for each workbook, the sheets that were not read, or else that all were read as one table."""
    first_sheets = {reading.source.file: reading.sheet for reading in reversed(readings)}
    for sheet in first_sheets.values():
        read = [reading.sheet.name for reading in readings if reading.sheet.checksum == sheet.checksum]
        unread = [name for name in sheet.sheet_names if name not in read]
        if unread:
            are_numbered = any(character.isdigit() for character in "".join(unread))
            may_hold_records = are_numbered or not set(unread).isdisjoint(sheet.similar_sheets)
            message = tr(
                "Of {file}, only {read:quoted} {read:was|were} read, not {unread:quoted or}.",
                file=sheet.file,
                read=read,
                unread=unread,
            )
            advice = tr(
                "If those sheets hold more of the logbook, tick them when importing{option:command line}.",
                option="--sheet for each",
            )
            yield Finding("warning" if may_hold_records else "note", "other-sheets", message, advice)
        elif len(read) > 1 and is_stacked:
            message = tr("The sheets {read:quoted} of {file} were read as one table.", read=read, file=sheet.file)
            yield Finding("note", "sheets-stacked", message)
