"""From hauls to vessel-weeks, with their climate."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook import Logbook
from engine.methods.offshore.options import OffshoreOptions
from engine.reading.side_table import SideTable
from engine.report import Finding
from engine.steps.derived.aggregate import Aggregate
from engine.steps.derived.join import look_up, phase_of
from engine.wording import listed

_EL_NINO = 0.5
_LARGEST_ONI = 6
_FAR_OFF = 100  # a unit that is wrong by 1,000 still shows in a vessel that is ten times better or worse than most


def vessel_weeks(logbook: Logbook, options: OffshoreOptions) -> tuple[Logbook, pd.DataFrame]:
    """The weeks, with `oni`, `ele` and `climate` where there are such series, and those series by year and month."""
    weeks = Aggregate("week", "days").apply(logbook)
    if not len(weeks):
        raise InputError(
            "No record has a vessel, a date and a catch. Check the roles of the columns and the cleaning steps."
        )
    weeks = weeks.noting(*_on_units(weeks.records))
    if not options.climate:
        message = "No El Niño index is given, so the model has no term for it."
        weeks = weeks.noting(
            Finding("note", "no-climate", message, "NOAA publishes the Oceanic Niño Index (ONI) by month.")
        )
    series = []
    for name, file in (("oni", options.climate), ("climate", options.other_climate)):
        if not file:
            continue
        table = SideTable.read(file, ("year", "month"))
        if table.roles != ("year", "month"):
            raise InputError(
                f"{table.place} is not a monthly series. Give it columns of year, month and value, or a "
                "row for each year with twelve values."
            )
        value = table.only_value("oni" if "oni" in table and name == "oni" else "value")
        weeks = table.recorded_in(weeks).with_columns(**{name: look_up(table, weeks.records)[value]})
        if name == "oni" and table.frame[value].abs().max() > _LARGEST_ONI:
            raise InputError(
                f"{table.place} has values up to {table.frame[value].abs().max():g}, but the ONI is an "
                "anomaly that lies within about 3 degrees of 0. Choose the file of anomalies."
            )
        if len(lacking := weeks.records.loc[weeks.records[name].isna(), ["year", "month"]].drop_duplicates()):
            months = sorted(f"{year:.0f}-{month:02.0f}" for year, month in lacking.itertuples(index=False))
            message = f"{table.place} has no value for {listed(months)}, so the weeks of those months are set aside."
            weeks = weeks.noting(Finding("warning", "climate-missing", message, "Bring the file up to date."))
        series.append(table.frame.dropna(subset=["year", "month"]).set_index(["year", "month"])[value].rename(name))
    monthly = pd.concat(series, axis=1).sort_index().reset_index() if series else pd.DataFrame()
    if options.climate:
        weeks = weeks.with_columns(ele=phase_of(weeks.records["oni"].to_numpy(), _EL_NINO))
        monthly["ele"] = np.asarray(phase_of(monthly["oni"].to_numpy(), _EL_NINO), dtype=float)
    return weeks, monthly


def _on_units(weeks: pd.DataFrame) -> Iterator[Finding]:
    caught = weeks[weeks["catch"] > 0]
    rates = (caught["catch"] / caught["effort"]).groupby(caught["vessel"], observed=True).median()
    ratios = rates / rates.median()
    if len(far := ratios[np.abs(np.log(ratios)) > np.log(_FAR_OFF)]):
        named = (
            f"{name} ({ratio:,.0f} times)" if ratio > 1 else f"{name} (1/{1 / ratio:,.0f})"
            for name, ratio in far.items()
        )
        yield Finding(
            "warning",
            "wrong-units",
            f"These vessels' catches per day are far from the typical vessel's: {listed(named)}. They "
            "are still in the model.",
            "They may report kilograms for tonnes, or the reverse. Correct them, or exclude them on the Clean page.",
        )
