"""Map the catch per catcher day and per search day, side by side on one colour scale.

A square's value is its total catch over its total time, in those seasons of a span that have an estimate.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.geo.maps import SquareRaster
from engine.messages import tr
from engine.methods.handling_time.cells import ALL_SPECIES
from engine.report import Figure, Finding, Scope

_MAX_SPECIES = 8
_COLOUR_QUANTILES = [0.02, 0.98]
_SQUARE_KEYS = ["south", "west"]
_PANEL_TITLES = {"catcher_days": "Per catcher day", "search_days": "Per search day"}  # by the column of time
_CAPTION = (
    "Total catch over total time in each square, on one colour scale. A square without such a catch is "
    "blank. Taking out handling time and darkness shows the contrast between grounds."
)


def draw_paired_maps(cells: pd.DataFrame, cell_degrees: float, spans: Sequence[tuple[int, int]]) -> Iterator[Figure]:
    """Draw the `cells_table` by species, for each span of seasons or else for all the seasons together."""
    cells = cells.dropna(subset="search_days")
    if cells.empty:
        return
    if not spans:
        spans = [(int(cells["season"].min()), int(cells["season"].max()))]
    for first, last in spans:
        span_cells = cells[cells["season"].between(first, last)]
        if not span_cells.empty:
            yield from _draw_span(span_cells, cell_degrees, first, last)


def check_map_spans(estimated_seasons: Sequence[int], spans: Sequence[tuple[int, int]]) -> Iterator[Finding]:
    """Name each span of seasons that has nothing to map."""
    for first, last in spans:
        if not any(first <= season <= last for season in estimated_seasons):
            message = tr(
                "No season from {first} to {last} has an estimate, so that span has no maps.", first=first, last=last
            )
            yield Finding("note", "span-not-mapped", message)


def _draw_span(cells: pd.DataFrame, cell_degrees: float, first: int, last: int) -> Iterator[Figure]:
    times = cells[cells["species"] == ALL_SPECIES].groupby(_SQUARE_KEYS)[list(_PANEL_TITLES)].sum()
    south, west = times.index.to_frame().to_numpy().T
    squares = SquareRaster.from_corners(south, west, cell_degrees)
    span = f"{first}-{last}" if last > first else str(first)

    for species in _choose_species(cells):
        catch = cells[cells["species"] == species].groupby(_SQUARE_KEYS)["catch"].sum().reindex(times.index)
        if species == ALL_SPECIES:
            title = tr("All species, {span}", span=span)
            scope = Scope(years=(first, last))
        else:
            title = tr("{species}, {span}", species=species, span=span)
            scope = Scope(years=(first, last), levels={"species": species})
        panels = _draw_panels(squares, catch, times)
        figure = Figure.of_panels(f"map-{species}-{span}", title, (panels,), _CAPTION, discloses="places")
        yield replace(figure, scope=scope, cell_degrees=cell_degrees)


def _choose_species(cells: pd.DataFrame) -> list[str]:
    """List all species together and then, if there are several, those with the largest catches."""
    catches = cells.groupby("species")["catch"].sum().drop(ALL_SPECIES).sort_values(ascending=False)
    if len(catches) < 2:
        return [ALL_SPECIES]
    return [ALL_SPECIES, *catches.index[:_MAX_SPECIES]]


def _draw_panels(squares: SquareRaster, catch: pd.Series, times: pd.DataFrame) -> tuple[Figure, ...]:
    log_rates = {name: np.log(catch.to_numpy() / times[name].to_numpy()) for name in _PANEL_TITLES}
    colour_range = np.nanquantile(list(log_rates.values()), _COLOUR_QUANTILES)
    return tuple(
        squares.figure(title, log_rates[name], colour_range, "Catch per day") for name, title in _PANEL_TITLES.items()
    )
