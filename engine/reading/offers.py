"""Rank the columns of an import for each of the user's main questions, with some of their values."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time

import numpy as np

from engine.logbook.roles import ROLES_AND_PARTS
from engine.logbook.texts import as_text
from engine.reading.formats.sheet import Cells
from engine.reading.guessing.ranking import HINTED_SCORE, POSSIBLE_SCORE, rank_columns
from engine.reading.guessing.suitability import ELAPSED, ROW_COUNT, SHEET_NAME, suits_role
from engine.reading.interpreting.reading import Reading
from engine.wording import rounded_number

_CHOSEN_BONUS = 2  # puts the columns that have the role before all others
_LOWEST_SCORE = -1  # for a column that has another role, or that its standard gives none
_CELLS_TESTED = 40
_SAMPLED_STRETCHES = 5
_ROWS_PER_STRETCH = 40
_FIRST_VALUES_SAMPLED = 6
_MAX_SHOWN_CHARACTERS = 24
_MAX_SHOWN_DECIMALS = 4


@dataclass(frozen=True)
class ColumnOffer:
    """An offer is a column that could be chosen for a role, with a sample of its values."""

    header: str
    sample: str
    is_likely: bool


def offer_columns(readings: Sequence[Reading], role: str) -> list[ColumnOffer]:
    """List the columns that could have a role: those that have it, then the likely ones, then the rest in order."""
    scores, cells = _score_columns(readings, role)
    min_likely_score = HINTED_SCORE if max(scores.values(), default=0) >= HINTED_SCORE else POSSIBLE_SCORE
    offers = []
    for header in sorted(scores, key=lambda header: -scores[header]):
        sample = "" if header == ELAPSED else sample_values(cells[header])
        offers.append(ColumnOffer(header, sample, is_likely=scores[header] >= min_likely_score))

    if role == "catch" and ROW_COUNT not in scores:
        offers.append(ColumnOffer(ROW_COUNT, "count the rows, where each is one fish", is_likely=False))
    has_end_time = any("end_time" in reading.table.headers for reading in readings)
    if role == "effort" and ELAPSED not in scores and has_end_time:
        likely_count = sum(offer.is_likely for offer in offers)
        offers.insert(likely_count, ColumnOffer(ELAPSED, "", is_likely=True))
    return offers


def _score_columns(readings: Sequence[Reading], role: str) -> tuple[dict[str, float], dict[str, Cells]]:
    """Return the score and the cells, by header, of every column that could hold a role."""
    scores: dict[str, float] = {}
    cells: dict[str, Cells] = {}
    for reading in readings:
        table = reading.table
        chosen = table.list_role_columns(role)
        if set(table.columns) <= set(cells) and not chosen:
            continue
        taken = {header for other in table.headers if other != role for header in table.list_role_columns(other)}
        ranked = {candidate.header: candidate.score for candidate in rank_columns(table.evidence, role, table.headers)}
        for header, column in table.columns.items():
            score = ranked.get(header, 0)
            if header in chosen:
                score += _CHOSEN_BONUS
            elif header in scores or not _can_hold(reading, header, role):
                continue
            elif header in taken or (table.standard and table.standard.ignores(header)):
                score = _LOWEST_SCORE
            elif score < POSSIBLE_SCORE:
                score = 0
            scores[header] = max(score, scores.get(header, _LOWEST_SCORE))
            cells.setdefault(header, column)
    return scores, cells


def _can_hold(reading: Reading, header: str, role: str) -> bool:
    kind = ROLES_AND_PARTS[role].kind
    if kind == "text":
        return True
    if header == SHEET_NAME and kind == "number":
        return False
    return suits_role(reading.table.evidence.sample(header).sample(_CELLS_TESTED), role, header)


def sample_values(cells: Cells, count: int = 5) -> str:
    """Show some distinct values from all down a column, without going through every row."""
    spread_rows = np.linspace(0, len(cells.codes) - 1, _SAMPLED_STRETCHES * _ROWS_PER_STRETCH).astype(int)
    # Take a row from each stretch of the column in turn, so that the first few are far apart.
    rows = spread_rows.reshape(_SAMPLED_STRETCHES, _ROWS_PER_STRETCH).T.ravel()
    sampled = [cells.values[code] for code in cells.codes[rows].tolist()]
    texts: list[str] = []
    for value in dict.fromkeys([*sampled, *cells.values[:_FIRST_VALUES_SAMPLED]]):
        if value != "" and len(texts) < count:
            text = _abbreviate(value)
            if text not in texts:
                texts.append(text)
    return "  ·  ".join(texts) or "(all blank)"


def _abbreviate(value: object) -> str:
    """Write a value briefly: a number rounded, a time to the minute, and a text cut short."""
    if isinstance(value, str) and _is_long_decimal(value):
        value = float(value)
    if isinstance(value, float):
        return rounded_number(value)
    if isinstance(value, datetime | time):
        return as_text(value.replace(second=0, microsecond=0)).removesuffix(":00")
    return " ".join(as_text(value)[:_MAX_SHOWN_CHARACTERS].split())


def _is_long_decimal(text: str) -> bool:
    decimals = text.partition(".")[2]
    return len(decimals) > _MAX_SHOWN_DECIMALS and text.replace(".", "", 1).lstrip("-").isdecimal()
