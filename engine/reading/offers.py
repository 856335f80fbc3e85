"""Rank the columns of an import for each of the user's main questions, with some of their values."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time

import numpy as np

from engine.logbook.roles import ANY_ROLE
from engine.logbook.texts import as_text
from engine.reading.formats.sheet import Cells
from engine.reading.guessing.ranking import HINTED, POSSIBLE, rank_columns
from engine.reading.guessing.suitability import ELAPSED, ROW_COUNT, SHEET_NAME, suits
from engine.reading.interpreting.reading import Reading
from engine.wording import rounded_number


@dataclass(frozen=True)
class Offer:
    """A column that could be chosen for a role."""

    header: str
    sample: str
    is_likely: bool


def offer_columns(readings: Sequence[Reading], role: str) -> list[Offer]:
    """List the columns that could have a role: those that have it, then the likely ones, then the rest in order."""
    scores: dict[str, float] = {}
    cells: dict[str, Cells] = {}
    for reading in readings:
        table = reading.table
        if set(table.columns) <= set(cells) and not table.headers_of(role):
            continue
        taken = {header for other in table.headers if other != role for header in table.headers_of(other)}
        ranked = {each.header: each.score for each in rank_columns(table.evidence, role, table.headers)}
        for header, own in table.columns.items():
            if header in table.headers_of(role):
                score = 2 + ranked.get(header, 0)
            elif header in scores or not _can_hold(reading, header, role):
                continue
            elif header in taken or (table.standard and table.standard.ignores(header)):
                score = -1
            else:
                score = ranked.get(header, 0) if ranked.get(header, 0) >= POSSIBLE else 0
            scores[header] = max(score, scores.get(header, -1))
            cells.setdefault(header, own)
    best_first = sorted(scores, key=lambda header: -scores[header])
    least = HINTED if max(scores.values(), default=0) >= HINTED else POSSIBLE
    offers = [
        Offer(header, "" if header == ELAPSED else sample_values(cells[header]), scores[header] >= least)
        for header in best_first
    ]
    if role == "catch" and ROW_COUNT not in scores:
        offers.append(Offer(ROW_COUNT, "count the rows, where each is one fish", is_likely=False))
    if role == "effort" and ELAPSED not in scores and any("end_time" in each.table.headers for each in readings):
        offers.insert(sum(offer.is_likely for offer in offers), Offer(ELAPSED, "", is_likely=True))
    return offers


def _can_hold(reading: Reading, header: str, role: str) -> bool:
    if header == SHEET_NAME and ANY_ROLE[role].kind == "number":
        return False
    return ANY_ROLE[role].kind == "text" or suits(reading.table.evidence.sample(header).sample(40), role, header)


def sample_values(cells: Cells, count: int = 5) -> str:
    """Show some values from all down a column, found without going through its every row."""
    rows = np.linspace(0, len(cells.codes) - 1, 200).astype(int).reshape(5, 40).T.ravel()
    values = dict.fromkeys([*(cells.values[code] for code in cells.codes[rows].tolist()), *cells.values[:6]])
    texts: dict[str, None] = {}
    for value in values:
        if value != "" and len(texts) < count:
            texts[_shown(value)] = None
    return "  ·  ".join(texts) or "(all blank)"


def _shown(value: object) -> str:
    if isinstance(value, str) and "." in value[:-5] and value.replace(".", "", 1).lstrip("-").isdecimal():
        value = float(value)
    if isinstance(value, float):
        return rounded_number(value)
    if isinstance(value, datetime | time):
        return as_text(value.replace(second=0, microsecond=0)).removesuffix(":00")
    return " ".join(as_text(value)[:24].split())
