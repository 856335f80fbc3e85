"""Put together a species that is written in two columns, and find the rows of the one that is wanted."""

import numpy as np
import pandas as pd

from engine.logbook.grouping import factorize_rows
from engine.logbook.names import make_distinct_name
from engine.logbook.roles import ROLES_AND_PARTS
from engine.logbook.spelling import normalize_name
from engine.messages import tr
from engine.reading.formats.sheet import Cells
from engine.reading.interpreting.values import TableValues
from engine.reading.parsing.columns import as_categories


def complete_species(values: TableValues) -> None:
    """Put the genus before the species, unless it stands there already. The genus stays as an ordinary column."""
    if "genus" not in values.headers:
        return
    genera = pd.Series(values.columns.pop("genus"))
    genus_column = make_distinct_name(values.headers["genus"], [*ROLES_AND_PARTS, *values.columns])
    values.columns[genus_column] = pd.Categorical(genera)
    if "species" not in values:
        return
    epithets = pd.Series(values.columns["species"])
    codes = factorize_rows([genera, epithets], len(genera))
    _, first_rows = np.unique(codes, return_index=True)
    names: list[object] = [_join_name(_text_at(genera, row), _text_at(epithets, row)) for row in first_rows]
    values.columns["species"] = as_categories(Cells(codes, names))
    message = tr(
        'The species is put together from "{genus_header}" and "{species_header}".',
        genus_header=values.headers["genus"],
        species_header=values.headers["species"],
    )
    values.note("species-in-parts", message)


def match_species(names: pd.Index, wanted: str) -> list[int]:
    """Find the positions of the names that spell the wanted one, or else of those whose genus or epithet does."""
    form = normalize_name(wanted)
    exact = [position for position, name in enumerate(names) if normalize_name(name) == form]
    return exact or [position for position, name in enumerate(names) if _is_half_of_binomial(form, name)]


def _is_half_of_binomial(form: str, name: str) -> bool:
    halves = name.split()
    return len(halves) == 2 and form in map(normalize_name, halves)


def _text_at(column: pd.Series, row: int) -> str:
    value = column.iloc[row]
    return "" if pd.isna(value) else value


def _join_name(genus: str, epithet: str) -> str:
    has_genus = len(epithet) > len(genus) and epithet.casefold().startswith(genus.casefold())
    return epithet if has_genus else f"{genus} {epithet}".strip()
