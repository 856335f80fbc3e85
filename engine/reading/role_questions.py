"""Ask about the roles that decide an index, where two columns are plausible or where none was taken."""

from collections.abc import Iterator, Sequence

from engine.logbook.logbook import Logbook
from engine.logbook.roles import RATE, ROLES
from engine.reading.guessing import doubts
from engine.reading.interpreting.reading import Reading
from engine.reading.offers import sample_values
from engine.reading.questions import NO_COLUMN, Question
from engine.reading.source import NO_GUESS
from engine.report import Finding
from engine.wording import quoted

_ASKED = ("catch", "effort", "year", "month", "vessel")
_MOST_OFFERED = 4


def ask_about_roles(readings: Sequence[Reading], logbook: Logbook) -> Iterator[Question]:
    """Give a question for each of those roles that the user has not settled, and that the headers leave in doubt."""
    for role in _ASKED:
        guessed = [each for each in readings if role not in each.given.columns and each.given.guess != NO_GUESS]
        is_named = any(each.given.columns.get(role) for each in readings)
        if not guessed or is_named:
            continue
        if role not in logbook:
            question = _ask_for_missing(role, guessed, logbook)
        elif role in ("catch", "effort", "vessel"):
            question = _ask_between_rivals(role, guessed, logbook)
        else:
            continue
        if question:
            yield question


def _ask_between_rivals(role: str, readings: Sequence[Reading], logbook: Logbook) -> Question | None:
    chosen = logbook.headers.get(role)
    holder = next((each.table for each in readings if chosen and each.table.headers.get(role) == chosen), None)
    if not chosen or not holder or holder.standard:
        return None
    if role == "catch" and readings[0].source.named_species and "species" not in logbook:
        rivals = doubts.list_others_of_species(holder.evidence, chosen, readings[0].source.named_species)
    else:
        rivals = doubts.list_rivals(holder.evidence, role, holder.headers)
    if rivals is None:
        return None
    if rivals:
        fact = f'"{chosen}" is taken as the {role}, but {quoted(rivals, last="or")} could be.'
    else:
        fact = f'"{chosen}" is taken as the {role}, though its header does not say so plainly.'
    advice = _advice(role, rivals[0] if rivals else "HEADER", "If that is wrong, choose its column")
    options = {text: _described(text, readings) for text in (chosen, *rivals)}
    if role != "catch":
        options[NO_COLUMN] = "None of these"
    warning = Finding("warning", "role-in-doubt", fact, advice, subject=role)
    return Question("columns", f"Which is the {role}?", options, column=role, warning=warning)


def _ask_for_missing(role: str, readings: Sequence[Reading], logbook: Logbook) -> Question | None:
    if role == "effort" and (logbook.units.get("catch") == RATE or "catch" not in logbook):
        return None
    if role in ("month", "vessel") and "expedition" in logbook:
        return None
    possible = [
        header
        for each in readings
        for header in doubts.list_possible(each.table.evidence, role, each.table.headers)
        if not (each.table.standard and each.table.standard.ignores(header))
    ]
    possible = list(dict.fromkeys(possible))[:_MOST_OFFERED]
    if not possible:
        return None
    message = f"The {role} could be {quoted(possible, last='or')}, but no column was taken for it."
    advice = _advice(role, possible[0], "If it is, choose it")
    # A logbook may have no catch, if each row is one animal. A method that needs one passes this on in its refusal.
    warning = Finding("note" if role == "catch" else "warning", f"{role}-not-found", message, advice, subject=role)
    options = {header: _described(header, readings) for header in possible} | {NO_COLUMN: "None of these"}
    text = f"No column was recognized as the {ROLES[role].label.lower()}. Is it one of these?"
    return Question("columns", text, options, column=role, is_needed=role != "catch", warning=warning)


def _advice(role: str, header: str, start: str) -> str:
    return f'{start} when importing (on the command line, --column "{role}={header}").'


def _described(text: str, readings: Sequence[Reading]) -> str:
    """Give a header with some of its values, or a sum or product as a reader would write it."""
    cells = next((each.columns[text] for each in readings if text in each.columns), None)
    return f"{text}:   {sample_values(cells, 3)}" if cells else text.replace(" * ", " × ")
