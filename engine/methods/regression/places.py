"""Let the trend differ by place, and weight the places by their area and not by their records.

Three forms are offered, the most specific first. A few areas that were all fished in every period each get their own
index. If the departures from the common trend are smooth, each period gets a surface of its own, or each area a slope,
which carry over to ground that was not fished. Otherwise, and besides, each place has a random effect in each period.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse, special

from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.limits.groupings import NoiseGrouping
from engine.diagnostics.limits.sharing import Sharing
from engine.index.parts import ModelPart
from engine.messages import tr
from engine.methods.regression.column_stats import ColumnStats
from engine.methods.regression.editing import WrittenModel
from engine.methods.regression.notation import period_term
from engine.models import columns_of, score_columns

_MAX_AREAS_WITH_OWN_INDEX = 6
_MIN_CATCHES_PER_AREA_AND_PERIOD = 5
_MAX_SMOOTH_COLUMNS = 200
_SMOOTHNESS_SIGNIFICANCE = 0.01
_MIN_SMOOTH_SHARE_OF_SURFACES = 0.7  # of the departures' sum of squares beyond chance
_MIN_SMOOTH_SHARE_OF_SLOPES = 0.3
_DRIFT_SIGNIFICANCE = 0.005
_YEARLY_SURFACE_SIZE = 12
_MAX_YEARLY_SURFACES = 40
_CELLS_ACROSS_A_SQUARE = (4, 2)
_MAX_LONE_RECORD_SHARE = 0.02  # of the records, which may be alone in their cell


@dataclass(frozen=True)
class PlaceTrend:
    """A place trend is some terms that cross the period with the place, and the averaging that goes with them."""

    place: str  # `position`, or the column of areas
    terms: str
    cell_size: float | None = None
    can_extrapolate: bool = False  # it has slopes that nothing holds back

    def apply(self, model: WrittenModel, keeps_averaging: bool = False) -> WrittenModel:
        model = model.adding(self.terms)
        if "bs='re'" in self.terms:
            model = model.with_values(random_effects="averaged")
        if keeps_averaging:
            return model
        if self.place == "position":
            return model.with_values(average_over="cells", cell_size=model.options.cell_size or self.cell_size)
        return model.with_values(average_over="areas", area_column=self.place)


def list_trend_modifiers(model: WrittenModel) -> frozenset[str]:
    """Return the columns by which a model's trend differs."""
    periods = model.stats.data.periods.columns
    terms = [*model.formula.terms, *(model.presence.terms if model.presence else ())]
    return columns_of(*(term for term in terms if columns_of(term) & periods)) - periods


def list_place_trends(
    all_fitted: Sequence[FittedSeries], found: Sequence[Sharing], stats: ColumnStats
) -> list[PlaceTrend]:
    """List the ways to model the trends that were found, with the best first and the safest last."""
    grouping = found[0].grouping
    place = grouping.place
    period = period_term(stats)
    swings = str(replace(grouping.call, is_noise=False))
    if place == "position":
        by_square = PlaceTrend(place, swings, _choose_cell_size(grouping, stats.data.frame))
        if not _are_smooth(all_fitted, found, _MIN_SMOOTH_SHARE_OF_SURFACES):
            return [by_square]
        return [replace(by_square, terms=f"{_write_surfaces(stats)} + {swings}", can_extrapolate=True), by_square]
    by_area = PlaceTrend(place, swings)
    if all(_has_every_area_in_every_period(fitted, place) for fitted in all_fitted):
        return [PlaceTrend(place, f"{place} + {period}:{place}"), by_area]
    if not _are_smooth(all_fitted, found, _MIN_SMOOTH_SHARE_OF_SLOPES):
        return [by_area]
    return [PlaceTrend(place, f"{_write_slopes(place, stats)} + {swings}"), by_area]


def find_drift(all_fitted: Sequence[FittedSeries], places: NoiseGrouping, stats: ColumnStats) -> PlaceTrend | None:
    """Return the trend that allows for a steady shift of the stock between places, if there clearly is one."""
    place = places.place
    n_columns = stats["period"].n_distinct if place == "position" else stats[place].n_distinct
    if n_columns > (_MAX_YEARLY_SURFACES if place == "position" else _MAX_SMOOTH_COLUMNS):
        return None
    p_values = []
    for degree in (1, 2) if place == "position" else (1,):
        statistic = 0.0
        df = 0
        for fitted in all_fitted:
            for part, _ in fitted.tested_parts:
                basis = (
                    _build_drift(fitted, part, degree) if place == "position" else _build_slopes(fitted, part, place)
                )
                score = score_columns(part.model, basis)
                statistic += score.statistic
                df += score.df
        p_values.append(special.chdtrc(df, statistic) if df else 1.0)
    if min(p_values) > _DRIFT_SIGNIFICANCE:
        return None
    if place == "position":
        cell_size = _choose_cell_size(places, stats.data.frame)
        return PlaceTrend(place, _write_surfaces(stats), cell_size, can_extrapolate=True)
    return PlaceTrend(place, _write_slopes(place, stats))


def explain_place_trend(trend: PlaceTrend, chose_averaging: bool) -> str:
    if not chose_averaging:
        return "The trend differs from place to place, and the model allows for that."
    if trend.place == "position":
        return (
            "The trend differs from place to place. So the index is the mean over all the ground that was ever "
            "fished, by its area, and not over the records."
        )
    return tr(
        "The trend differs by {column}. So the index is the mean over them all, and not over the records. Each "
        "counts equally, unless you give their sizes.",
        column=trend.place,
    )


def _write_surfaces(stats: ColumnStats) -> str:
    return f"s(easting, northing, by={period_term(stats)}, k={_YEARLY_SURFACE_SIZE}, id=1)"


def _write_slopes(column: str, stats: ColumnStats) -> str:
    years = stats.data.numbers("year")
    return f"s({column}, I(year - {round((years.min() + years.max()) / 2)}), bs='re')"


def _has_every_area_in_every_period(fitted: FittedSeries, column: str) -> bool:
    with_catch = fitted.records[fitted.records["catch"].to_numpy() > 0]
    counts = pd.crosstab(with_catch["period"], fitted.column(column, with_catch)).to_numpy()
    return counts.shape[1] <= _MAX_AREAS_WITH_OWN_INDEX and counts.min() >= _MIN_CATCHES_PER_AREA_AND_PERIOD


def _are_smooth(all_fitted: Sequence[FittedSeries], found: Sequence[Sharing], least_share: float) -> bool:
    """Tell whether a quadratic surface for each period, or a slope for each area, explains much of the departures.

    It must explain this share of their chi-square beyond chance, and more for each degree of freedom than the rest.
    """
    place = found[0].grouping.place
    statistic = 0.0
    df = 0
    for fitted in all_fitted:
        for part, _ in fitted.tested_parts:
            basis = _build_surfaces(fitted, part) if place == "position" else _build_slopes(fitted, part, place)
            if basis.shape[1] <= _MAX_SMOOTH_COLUMNS and any(item.part == part.name for item in found):
                score = score_columns(part.model, basis)
                statistic += score.statistic
                df += score.df
    excess = sum(item.score.excess_chi2 for item in found)
    rest_df = sum(item.score.df for item in found) - df
    if not df or rest_df < 1 or statistic - df < least_share * excess:
        return False
    rest_mean_square = max(1 + (excess - (statistic - df)) / rest_df, 1)
    return bool(special.fdtrc(df, rest_df, statistic / df / rest_mean_square) < _SMOOTHNESS_SIGNIFICANCE)


def _build_surfaces(fitted: FittedSeries, part: ModelPart) -> sparse.csc_array:
    periods = fitted.period_codes(part.model.frame)[part.model.is_fitted]
    return sparse.csc_array(sparse.hstack([_spread_by(periods, values) for values in _list_powers(fitted, part, 2)]))


def _build_drift(fitted: FittedSeries, part: ModelPart, degree: int) -> sparse.csc_array:
    times = _centre_times(fitted, part)
    return sparse.csc_array(np.column_stack([times * values for values in _list_powers(fitted, part, degree)]))


def _list_powers(fitted: FittedSeries, part: ModelPart, degree: int) -> list[np.ndarray]:
    """List the powers and products of the coordinates, up to the first degree or the second."""
    east = _centre(fitted.fitted_values("longitude", part).to_numpy())
    north = _centre(fitted.fitted_values("latitude", part).to_numpy())
    return [east, north] if degree == 1 else [east, north, east**2, east * north, north**2]


def _centre_times(fitted: FittedSeries, part: ModelPart) -> np.ndarray:
    return _centre(fitted.period_times[fitted.period_codes(part.model.frame)][part.model.is_fitted])


def _build_slopes(fitted: FittedSeries, part: ModelPart, column: str) -> sparse.csc_array:
    codes, _ = pd.factorize(fitted.fitted_values(column, part), sort=True, use_na_sentinel=False)
    return _spread_by(codes, _centre_times(fitted, part))


def _spread_by(codes: np.ndarray, values: np.ndarray) -> sparse.csc_array:
    """Put each value in the column of its code."""
    return sparse.csc_array((values, (np.arange(len(codes)), codes)))


def _centre(values: np.ndarray) -> np.ndarray:
    is_known = np.isfinite(values)
    return np.where(is_known, values - values[is_known].sum() / max(is_known.sum(), 1), 0)


def _choose_cell_size(squares: NoiseGrouping, records: pd.DataFrame) -> float:
    """Choose the finest cells that the records fill. Finer ones would trace where the fleet went, not the ground."""
    square_size = squares.call.groups[-1].size
    for count in _CELLS_ACROSS_A_SQUARE:
        cells = (records[["longitude", "latitude"]] // (square_size / count)).value_counts()
        if (cells == 1).sum() <= _MAX_LONE_RECORD_SHARE * len(records):
            return square_size / count
    return square_size
