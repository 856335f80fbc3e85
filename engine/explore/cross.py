"""Draw cross-tabulations as heat maps: who fished in which year, and where in which month."""

import calendar
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.explore.picture import NO_GROUP, Marks, Picture, Selections, ViewOption
from engine.explore.totals import choose_measure, colour_groups, require_roles, tabulate_totals
from engine.logbook import Logbook
from engine.logbook.grouping import bin_values
from engine.messages import join_sentences, tr
from engine.report import Figure

_LATITUDE_BAND = "Latitude band"  # the name of a column that is made here
_MAX_MAIN_BANDS = 16
_ROWS_PER_PAGE = 25
_MAX_PAGES = 400
_MAX_ROWS_AT_ONCE = 2000
_ALL_ROWS = ""  # in place of the first row of a page


@dataclass(frozen=True)
class _Layout:
    """A layout says what runs across a heat map, and what is best put down it."""

    across: str  # the role year or month
    heading: str  # of that role in the table; it ends in a space, so that it differs from the label of any column
    preferred_rows: tuple[str, ...]  # the first of these columns that the logbook has is the default
    caption: str


_VESSEL_BY_YEAR = _Layout(
    across="year",
    heading="Year ",
    preferred_rows=("vessel", "fleet", "gear"),
    caption="In the order in which they first fished. Only those that fished in several years can link those years.",
)
_MONTH_BY_AREA = _Layout(
    across="month",
    heading="Month ",
    preferred_rows=("area", "rectangle", _LATITUDE_BAND, "gear", "fleet"),
    caption="All years together. If the pattern differs between rows, the model may need their interaction with month.",
)


@dataclass(frozen=True, eq=False)
class _TimeAxis:
    """The columns of a heat map are consecutive years or months."""

    first: float  # the year or month of the first column
    names: list[str]
    x: np.ndarray  # where the columns are drawn
    tick_names: tuple[str, ...] = ()


def draw_vessel_by_year(logbook: Logbook, selections: Selections) -> Picture:
    """Draw a heat map of the vessels, or of any other column of names, by year."""
    require_roles(logbook, "year")
    return _draw_heat_map(_VESSEL_BY_YEAR, logbook, logbook.records, selections)


def draw_month_by_area(logbook: Logbook, selections: Selections) -> Picture:
    """Draw a heat map of the areas, of bands of latitude, or of any other column of names, by month."""
    require_roles(logbook, "month")
    records = logbook.records
    if "latitude" in logbook and _LATITUDE_BAND not in logbook:
        records = records.assign(**{_LATITUDE_BAND: _band_latitudes(records["latitude"])})
    return _draw_heat_map(_MONTH_BY_AREA, logbook, records, selections)


def _draw_heat_map(layout: _Layout, logbook: Logbook, records: pd.DataFrame, selections: Selections) -> Picture:
    """Draw a heat map. `records` are the logbook's, with any further columns that may serve as its rows."""
    across = layout.across
    dated = records[records[across].notna()]
    rows = _choose_rows(layout, logbook, dated, selections)
    measure = choose_measure(logbook, selections)

    spans = dated.groupby(rows.chosen, observed=True)[across].agg(["min", "max"])
    if across == "year":
        spans = spans.sort_values(["min", "max"], kind="stable")
        axis = _year_axis(spans["min"].min(), spans["max"].max())
    else:
        axis = _month_axis()
    page, row_names = _choose_page(spans.index.tolist(), f"page:{across}", selections)

    # The groups are the cells that have records, in reading order, so that the table reads as the picture does.
    groups, filled_cells = pd.factorize(
        _locate_cells(records[rows.chosen], records[across], row_names, axis), sort=True
    )
    row_of_group, column_of_group = np.divmod(filled_cells.astype(int), len(axis.x))
    group_names = {
        rows.chosen_label: np.array(row_names, object)[row_of_group],
        layout.heading: np.array(axis.names)[column_of_group],
    }
    table = tabulate_totals(logbook, groups, group_names)

    # In the figure, y counts the rows from the bottom.
    y = np.arange(len(row_names), dtype=float)
    grid = np.full((len(y), len(axis.x)), NO_GROUP)
    grid[len(y) - 1 - row_of_group, column_of_group] = np.arange(len(filled_cells))
    figure = Figure(
        name="crossed",
        title=tr("{measure} by {rows} and {time}", measure=measure.chosen_label, rows=rows.chosen.lower(), time=across),
        x_label="",
        y_label="",
        layers=(colour_groups(axis.x, y, grid, table, measure.chosen),),
        caption=_write_caption(layout, records[[across, rows.chosen]]),
        x_names=axis.tick_names,
        y_names=tuple(reversed(row_names)),
        whole_x=True,
        box=(axis.x[0] - 0.5, axis.x[-1] + 0.5, -0.5, len(y) - 0.5),
    )
    marks = [Marks(grid, axis.x, y=y)]
    return Picture(logbook, figure, marks, groups=groups, table=table, options=[rows, measure, page], name_columns=2)


def _choose_rows(layout: _Layout, logbook: Logbook, records: pd.DataFrame, selections: Selections) -> ViewOption:
    """Offer the columns of names that have values. Raise InputError if there is none."""
    categorical = records.select_dtypes("category").columns
    labels = {name: logbook.label(name) for name in categorical if records[name].notna().any()}
    if not labels:
        message = tr(
            "This view needs a column of names, such as the {example}. Give one that role on the Import page, or add "
            "bands or grid cells on the Clean page.",
            example=layout.preferred_rows[0],
        )
        raise InputError(message)
    preferred = [name for name in layout.preferred_rows if name in labels]
    default = preferred[0] if preferred else None
    return ViewOption.resolve(selections, f"rows:{layout.across}", "Rows", labels, default)


def _choose_page(row_names: list[str], option_name: str, selections: Selections) -> tuple[ViewOption, list[str]]:
    """Offer all the rows at once, or pages of them. Return the option, and the names of the rows that it shows."""
    count = len(row_names)
    pages: dict[str, str] = {}
    if count <= _MAX_ROWS_AT_ONCE:
        pages[_ALL_ROWS] = tr("All {count:,}", count=count)
    if count > _ROWS_PER_PAGE:
        for start in range(0, count, _ROWS_PER_PAGE)[:_MAX_PAGES]:
            pages[str(start)] = tr("{first:,} to {last:,}", first=start + 1, last=min(start + _ROWS_PER_PAGE, count))
    page = ViewOption.resolve(selections, option_name, "Show", pages)
    if page.chosen == _ALL_ROWS:
        return page, row_names
    start = int(page.chosen)
    return page, row_names[start : start + _ROWS_PER_PAGE]


def _year_axis(first: float, last: float) -> _TimeAxis:
    years = np.arange(first, last + 1)
    return _TimeAxis(first=first, names=[f"{year:.0f}" for year in years], x=years)


def _month_axis() -> _TimeAxis:
    names = calendar.month_abbr[1:]
    return _TimeAxis(first=1, names=names, x=np.arange(12.0), tick_names=tuple(names))


def _locate_cells(names: pd.Series, times: pd.Series, row_names: list[str], axis: _TimeAxis) -> np.ndarray:
    """Return each record's cell, numbered in reading order from the top left, or NaN if it is not on this page."""
    row_of_category = pd.Index(row_names).get_indexer(names.cat.categories)
    row = np.append(row_of_category, -1)[names.cat.codes]  # a blank has the code -1
    return np.where(row < 0, np.nan, row * len(axis.x) + times.to_numpy() - axis.first)


def _band_latitudes(latitudes: pd.Series) -> "pd.Categorical[str]":
    """Sort latitudes into bands, north first, that are as narrow as suits where nearly all the records lie."""
    main_range = latitudes.quantile([0.01, 0.99]).to_numpy()
    _, width, _ = bin_values(main_range, _MAX_MAIN_BANDS)
    # The bands are numbered southward, so that sorting puts the north first.
    codes, bands = pd.factorize(-np.floor((latitudes / width).round(9)), sort=True)
    # Subtracting from zero keeps a minus sign off the equator.
    names = [tr("{south:.7g}° to {north:.7g}°", south=0 - band * width, north=(1 - band) * width) for band in bands]
    return pd.Categorical.from_codes(codes, pd.Index(names))


def _write_caption(layout: _Layout, crossed_columns: pd.DataFrame) -> str:
    not_shown = int(crossed_columns.isna().any(axis=1).sum())
    if not not_shown:
        return layout.caption
    omission = tr("Not shown: {count:# record|# records} without one or the other.", count=not_shown)
    return join_sentences(layout.caption, omission)
