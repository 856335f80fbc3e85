"""Put together a species that is written in two columns, and find the rows of the one that is wanted."""

import numpy as np
import pandas as pd

from engine.logbook.grouping import row_codes
from engine.logbook.names import distinct_name
from engine.logbook.roles import ANY_ROLE
from engine.logbook.spelling import plain_form
from engine.reading.formats.sheet import Cells
from engine.reading.interpreting.values import Values
from engine.reading.parsing.columns import as_categories


def complete_species(values: Values) -> None:
    """Put the genus before the species, unless it stands there already. The genus stays as an ordinary column."""
    if "genus" not in values.headers:
        return
    genera = pd.Series(values.columns.pop("genus"))
    values.columns[distinct_name(values.headers["genus"], [*ANY_ROLE, *values.columns])] = pd.Categorical(genera)
    if "species" not in values:
        return
    epithets = pd.Series(values.columns["species"])
    codes = row_codes([genera, epithets], len(genera))
    names: list[object] = []
    for row in np.unique(codes, return_index=True)[1]:
        genus, epithet = ("" if pd.isna(column.iloc[row]) else column.iloc[row] for column in (genera, epithets))
        has_genus = len(epithet) > len(genus) and epithet.casefold().startswith(genus.casefold())
        names.append(epithet if has_genus else f"{genus} {epithet}".strip())
    values.columns["species"] = as_categories(Cells(codes, names))
    genus_header, species_header = values.headers["genus"], values.headers["species"]
    values.note("species-in-parts", f'The species is put together from "{genus_header}" and "{species_header}".')


def match_species(names: pd.Index, wanted: str) -> list[int]:
    """Find the positions of the names that spell the wanted one, or else of those that begin or end with it."""
    form = plain_form(wanted)
    whole = [position for position, name in enumerate(names) if plain_form(name) == form]
    pairs = ((position, name.split()) for position, name in enumerate(names))
    return whole or [position for position, words in pairs if len(words) == 2 and form in map(plain_form, words)]
