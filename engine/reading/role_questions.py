"""Ask about the roles that decide an index, where two columns are plausible or where none was taken."""

from collections.abc import Iterator, Sequence

from engine.logbook.logbook import Logbook
from engine.logbook.roles import RATE, ROLES
from engine.messages import tr
from engine.reading.guessing import doubts
from engine.reading.guessing.concepts import find_concepts
from engine.reading.interpreting.reading import Reading
from engine.reading.offers import sample_values
from engine.reading.questions import NO_COLUMN, Question
from engine.reading.source import NO_GUESS
from engine.report import Finding

_ASKED_IF_MISSING = ("catch", "effort", "year", "month", "vessel")
_ASKED_IF_RIVALLED = ("catch", "effort", "vessel")
_MAX_OFFERED_COLUMNS = 4
_NO_COLUMN_LABEL = "None of these"


def ask_about_roles(readings: Sequence[Reading], logbook: Logbook) -> Iterator[Question]:
    """Yield a question for each main role that the user has not settled, and that the headers leave in doubt."""
    for role in _ASKED_IF_MISSING:
        guessed = [
            reading for reading in readings if role not in reading.given.columns and reading.given.guess != NO_GUESS
        ]
        is_named = any(reading.given.columns.get(role) for reading in readings)
        if not guessed or is_named:
            continue
        question = None
        if role not in logbook:
            question = _ask_for_missing_role(role, guessed, logbook)
        elif role in _ASKED_IF_RIVALLED:
            question = _ask_between_rivals(role, guessed, logbook)
        if question:
            yield question


def _ask_between_rivals(role: str, readings: Sequence[Reading], logbook: Logbook) -> Question | None:
    """Ask whether the right column was taken for a role, unless that is beyond doubt."""
    chosen = logbook.headers.get(role)
    if not chosen:
        return None
    rivals = _list_rivals(role, chosen, readings, logbook)
    if rivals is None:
        return None
    if rivals:
        message = tr(
            '"{header}" is taken as the {role}, but {rivals:quoted or} could be.',
            header=chosen,
            role=role,
            rivals=rivals,
        )
    else:
        message = tr(
            '"{header}" is taken as the {role}, though its header does not say so plainly.', header=chosen, role=role
        )
    advice = tr(
        "If that is wrong, choose its column when importing{option:command line}.",
        option=_format_option(role, rivals[0] if rivals else "HEADER"),
    )
    options = {text: _label_choice(text, readings) for text in (chosen, *rivals)}
    if role != "catch":
        options[NO_COLUMN] = _NO_COLUMN_LABEL
    # A permit or a skipper that nothing rivals tells the fishing units apart, whether or not it is strictly the vessel.
    is_harmless = role == "vessel" and not rivals and bool(find_concepts(chosen) & {"licence", "person"})
    warning = Finding("note" if is_harmless else "warning", "role-in-doubt", message, advice, subject=role)
    return Question("columns", tr("Which is the {role}?", role=role), options, column=role, warning=warning)


def _list_rivals(role: str, chosen: str, readings: Sequence[Reading], logbook: Logbook) -> list[str] | None:
    """List the other plausible columns for a role, or return None if the chosen one is beyond doubt."""
    tables = [reading.table for reading in readings if reading.table.headers.get(role) == chosen]
    if not tables or tables[0].standard:
        return None
    table = tables[0]
    species = readings[0].source.named_species
    if role == "catch" and species and "species" not in logbook:
        return doubts.list_other_species_columns(table.evidence, chosen, species)
    return doubts.list_rivals(table.evidence, role, table.headers)


def _ask_for_missing_role(role: str, readings: Sequence[Reading], logbook: Logbook) -> Question | None:
    """Ask for a role that has no column, if the logbook needs it and some column could fit."""
    if role == "effort" and (logbook.units.get("catch") == RATE or "catch" not in logbook):
        return None
    if role in ("month", "vessel") and "expedition" in logbook:
        return None
    headers = _list_possible_headers(role, readings)
    if not headers:
        return None
    message = tr("The {role} could be {headers:quoted or}, but no column was taken for it.", role=role, headers=headers)
    advice = tr("If it is, choose it when importing{option:command line}.", option=_format_option(role, headers[0]))
    # A logbook may have no catch, if each row is one animal. A method that needs one passes this on in its refusal.
    is_needed = role != "catch"
    warning = Finding("warning" if is_needed else "note", f"{role}-not-found", message, advice, subject=role)
    options = {header: _label_choice(header, readings) for header in headers}
    options[NO_COLUMN] = _NO_COLUMN_LABEL
    text = tr("No column was recognized as the {role}. Is it one of these?", role=ROLES[role].label.lower())
    return Question("columns", text, options, column=role, is_needed=is_needed, warning=warning)


def _list_possible_headers(role: str, readings: Sequence[Reading]) -> list[str]:
    headers = []
    for reading in readings:
        table = reading.table
        for header in doubts.list_possible_columns(table.evidence, role, table.headers):
            is_ignored = table.standard and table.standard.ignores(header)
            if not is_ignored and header not in headers:
                headers.append(header)
    return headers[:_MAX_OFFERED_COLUMNS]


def _format_option(role: str, header: str) -> str:
    return f'--column "{role}={header}"'


def _label_choice(text: str, readings: Sequence[Reading]) -> str:
    """Label a header with some of its values, or write a sum or a product as a reader would."""
    for reading in readings:
        if text in reading.columns:
            return tr("{header}:   {sample}", header=text, sample=sample_values(reading.columns[text], count=3))
    return text.replace(" * ", " × ")
