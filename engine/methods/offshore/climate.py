"""Join monthly climate series to the vessel-weeks, and draw them.

The column `oni` is the Oceanic Niño Index. Its phase `ele` is a factor: -1 at an ONI of -0.5 or less, 1 at 0.5 or more,
and otherwise 0. The column `climate` holds any other series.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.index.periods import Periods
from engine.logbook import Logbook
from engine.messages import tr
from engine.methods.offshore.options import OffshoreOptions
from engine.reading.side_table import SideTable
from engine.report import Figure, Finding, Layer, Line, Rule
from engine.steps.derived.join import classify_phase, look_up

_PHASE_THRESHOLD = 0.5
_MAX_CREDIBLE_ONI = 6
_MONTH_KEYS = ["year", "month"]
_SERIES_LABELS = {"oni": "ONI", "ele": "ELE", "climate": "Other series"}


def join_climate(weeks: Logbook, options: OffshoreOptions) -> tuple[Logbook, pd.DataFrame]:
    """Return the weeks with `oni`, `ele` and `climate` as far as those are given, and the same by year and month."""
    all_series = []
    if options.climate:
        table = _read_monthly_table(options.climate)
        value_column = table.find_value_column("oni" if "oni" in table else "value")
        _require_anomalies(table, value_column)
        weeks, series = _join_series(weeks, table, value_column, name="oni")
        all_series.append(series)
    else:
        message = "No El Niño index is given, so the model has no term for it."
        advice = "NOAA publishes the Oceanic Niño Index (ONI) by month."
        weeks = weeks.with_findings(Finding("note", "no-climate", message, advice))
    if options.other_climate:
        table = _read_monthly_table(options.other_climate)
        weeks, series = _join_series(weeks, table, table.find_value_column("value"), name="climate")
        all_series.append(series)
    if not all_series:
        return weeks, pd.DataFrame()

    monthly = pd.concat(all_series, axis=1).sort_index().reset_index()
    if options.climate:
        weeks = weeks.with_columns(ele=classify_phase(weeks.records["oni"].to_numpy(), _PHASE_THRESHOLD))
        monthly["ele"] = np.asarray(classify_phase(monthly["oni"].to_numpy(), _PHASE_THRESHOLD), dtype=float)
    return weeks, monthly


def draw_climate(monthly: pd.DataFrame, years_fished: pd.Series) -> Iterator[Figure]:
    """Draw the monthly series in one figure, if they have any values in the years of the fishery."""
    if monthly.empty:
        return
    monthly = monthly[monthly["year"].between(years_fished.min(), years_fished.max())]
    if monthly.empty:
        return
    months = [f"{year:.0f}-{month:.0f}" for year, month in zip(monthly["year"], monthly["month"], strict=True)]
    layers: list[Layer] = [Rule(0)]
    for colour, (name, label) in enumerate(_SERIES_LABELS.items()):
        if name in monthly:
            x, y = Periods("month").pad_gaps(months, monthly[name].to_numpy())
            layers.append(Line(x, y, label, colour, thin=name == "ele"))
    yield Figure(
        name="climate",
        title="Climate",
        x_label="Year",
        y_label="Value",
        layers=tuple(layers),
        caption="ELE is -1 at an ONI of -0.5 or less, 1 at 0.5 or more, and otherwise 0.",
        whole_x=True,
        discloses="summaries",
    )


def _read_monthly_table(file: str) -> SideTable:
    table = SideTable.read(file, ("year", "month"))
    if table.roles != ("year", "month"):
        raise InputError(
            tr(
                "{place} is not a monthly series. Give it columns of year, month and value, or a "
                "row for each year with twelve values.",
                place=table.place,
            )
        )
    return table


def _require_anomalies(table: SideTable, value_column: str) -> None:
    """Refuse a table that holds the temperatures themselves."""
    largest = table.frame[value_column].abs().max()
    if largest > _MAX_CREDIBLE_ONI:
        raise InputError(
            tr(
                "{place} has values up to {largest:g}, but the ONI is an "
                "anomaly that lies within about 3 degrees of 0. Choose the file of anomalies.",
                place=table.place,
                largest=largest,
            )
        )


def _join_series(weeks: Logbook, table: SideTable, value_column: str, name: str) -> tuple[Logbook, pd.Series]:
    """Return the weeks with the table's values in the column `name`, and those values by year and month."""
    values = look_up(table, weeks.records)[value_column]
    weeks = table.add_to_files(weeks).with_columns(**{name: values})

    missing = weeks.records.loc[weeks.records[name].isna(), _MONTH_KEYS].drop_duplicates()
    if len(missing):
        message = tr(
            "{place} has no value for {months:list}, so the weeks of those months are set aside.",
            place=table.place,
            months=sorted(f"{year:.0f}-{month:02.0f}" for year, month in missing.itertuples(index=False)),
        )
        weeks = weeks.with_findings(Finding("warning", "climate-missing", message, "Bring the file up to date."))
    series = table.frame.dropna(subset=_MONTH_KEYS).set_index(_MONTH_KEYS)[value_column]
    return weeks, series.rename(name)
