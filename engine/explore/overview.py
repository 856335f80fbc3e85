"""The two small pictures by which a user checks an import: the nominal rate through time, and the grounds."""

from contextlib import suppress
from dataclasses import replace

from engine.errors import InputError
from engine.explore.maps import ALL_YEARS, maps
from engine.explore.through_time import through_time
from engine.explore.totals import measures
from engine.logbook import Logbook
from engine.report import Figure


def draw_overview(logbook: Logbook) -> list[Figure]:
    """Draw whichever of the two the logbook has the columns for. Without a catch, the records are counted instead."""
    figures = []
    with suppress(InputError):
        whole = through_time(logbook, {}).figure
        panels = dict(zip(measures(logbook), (panel for row in whole.panels for panel in row), strict=True))
        if panel := panels.get("rate") or panels.get("records"):
            title = "Catch rate, before any model" if "rate" in panels else panel.title
            figures.append(replace(panel, name="nominal", title=title))
    with suppress(InputError):
        figures.append(maps(logbook, {"years": ALL_YEARS}).figure)
    return figures
