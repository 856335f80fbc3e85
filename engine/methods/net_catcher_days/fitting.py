"""Project the boat-years' positions, and fit one span of years. `model` states what is fitted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.index.periods import Periods
from engine.index.series import Series
from engine.index.standardize import Specification, require_comparable_totals, standardize
from engine.methods.net_catcher_days.model import specify_model
from engine.methods.net_catcher_days.sensitivity import SensitivityRun
from engine.methods.net_catcher_days.spatial_df import SpatialDfSearch, search_spatial_df
from engine.progress import Progress


@dataclass(frozen=True, eq=False)
class SpanFit:
    """A span of years is fitted as a series of its own, with its own df for the spatial splines."""

    series: Series
    specification: Specification
    df: float
    df_search: SpatialDfSearch | None  # None where there was only one df to try
    sensitivity_runs: Sequence[SensitivityRun] = ()


def project_orthographic(positions: pd.DataFrame, centre: tuple[float, float]) -> pd.DataFrame:
    """Add the columns `x`, `y` and their product `xy`, by the orthographic projection of a sphere of radius 1.

    `centre` is a longitude λ₀ and a latitude φ₀. For a position at longitude λ and latitude φ,

        x = cos φ sin(λ - λ₀),    y = cos φ₀ sin φ - sin φ₀ cos φ cos(λ - λ₀).
    """
    centre_longitude, centre_latitude = centre
    east = np.radians(positions["longitude"] - centre_longitude)
    north = np.radians(positions["latitude"])
    centre_north = np.radians(centre_latitude)
    x = np.cos(north) * np.sin(east)
    y = np.cos(centre_north) * np.sin(north) - np.sin(centre_north) * np.cos(north) * np.cos(east)
    return positions.assign(x=x, y=y, xy=x * y)


def fit_span(name: str, boat_years: pd.DataFrame, dfs: Sequence[float], scale: str, progress: Progress) -> SpanFit:
    """Choose among `dfs` for the spatial splines, and work out the span's index with the best."""
    require_comparable_totals(boat_years, Periods())  # raises before the search, unless two years have a catch
    df_search = search_spatial_df(boat_years, dfs, scale, progress.part(0, 0.85)) if len(dfs) > 1 else None
    df = df_search.best_df if df_search else dfs[0]
    specification = specify_model(df, scale)
    series = standardize(name, specification, boat_years, progress.part(0.85, 1))
    return SpanFit(series=series, specification=specification, df=df, df_search=df_search)
