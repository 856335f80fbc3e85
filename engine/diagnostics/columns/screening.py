"""Test the columns that a model lacks: whether each explains the catches, and how it would move the index.

Each column is given a few basis functions and a score test, so no model is refitted. The p-values are adjusted by
the Holm-Šidák method for the number of columns. The move is one Newton step of the coefficients, times the
index's gradient.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse, special

from engine.diagnostics.columns.kinds import OtherColumn
from engine.diagnostics.fitted_series import FittedSeries
from engine.geo.positions import find_cut_longitude, unwrap_longitude
from engine.index.parts import ModelPart
from engine.models import score_columns, score_groups
from engine.progress import Progress

_SIGNIFICANCE = 0.01
_MAX_LEVELS_TESTED_SINGLY = 40
_CLIPPED_SHARE = 0.005  # at each end of a number's range, so that a slip of the pen cannot decide the test
_MIN_GROUP_VARIANCE = 0.01
# These are shares of what the model leaves unexplained.
_MIN_EXPLAINED_BY_A_RESULT = 0.1
_MAX_EXPLAINED_BY_A_CAUSE = 0.6
_CRITICAL_Z = 3


@dataclass(frozen=True, eq=False)
class ColumnEvidence:
    """The evidence on one column is gathered from every part of the model of every series."""

    column: OtherColumn
    is_testable: bool  # false if the model's terms hold it already, as the vessel does its length
    p: float  # adjusted for the number of columns
    explained: float  # the largest share of a part's residual variance that it explains
    spread: float  # the largest change that it makes to the log ratio of two periods
    is_material: bool  # that change matters, in some series
    slope: float  # the standardized score of a number's straight part, which gives the direction of its effect
    follows_catch: bool  # it seems to be a result of the catch, and not a cause

    @property
    def is_significant(self) -> bool:
        return self.p < _SIGNIFICANCE


@dataclass
class _Tally:
    statistic: float = 0.0
    df: int = 0
    group_p: float = 1.0
    explained: float = 0.0
    spread: float = 0.0
    is_material: bool = False
    slope: float = 0.0
    follows_catch: bool = False

    @property
    def p(self) -> float:
        of_columns = special.chdtrc(self.df, self.statistic) if self.df else 1.0
        return float(min(of_columns, 2 * self.group_p))


def screen_columns(
    all_fitted: Sequence[FittedSeries], columns: Sequence[OtherColumn], progress: Progress
) -> list[ColumnEvidence]:
    """Return the evidence on each column, with the one that moves the index most first."""
    if not columns:
        return []
    # Imported here because it is slow to load, and the window must appear without waiting for it.
    from statsmodels.stats.multitest import multipletests

    tallies = [_Tally() for _ in columns]
    for (column, tally), _ in progress.each(list(zip(columns, tallies, strict=True))):
        for fitted in all_fitted:
            _add_series(tally, fitted, column)
    with np.errstate(divide="ignore"):  # it takes the log of 1 - p
        _, adjusted, _, _ = multipletests([tally.p for tally in tallies], method="holm-sidak")
    evidence = [
        ColumnEvidence(
            column=column,
            is_testable=tally.df > 0,
            p=float(p),
            explained=tally.explained,
            spread=tally.spread,
            is_material=tally.is_material,
            slope=tally.slope,
            follows_catch=tally.follows_catch,
        )
        for column, tally, p in zip(columns, tallies, adjusted, strict=True)
    ]
    return sorted(evidence, key=lambda item: (not item.is_significant, -item.spread, item.column.name))


def typical_rate(catches: pd.Series, effort: pd.Series) -> float:
    """Return the median catch rate of another species where it was caught, to two digits."""
    rates = (catches / effort)[catches > 0]
    return float(f"{rates.median():.2g}") if len(rates) else 1.0


def _add_series(tally: _Tally, fitted: FittedSeries, column: OtherColumn) -> None:
    log_changes = np.zeros(len(fitted.period_names))
    for part, gradients in fitted.tested_parts:
        basis, known_share = _build_basis(fitted, part, column, tally)
        if not known_share:
            continue
        score = score_columns(part.model, basis)
        tally.statistic += score.statistic
        tally.df += score.df
        tally.explained = max(tally.explained, (score.statistic - score.df) / (known_share * len(part.model.y)))
        if not column.is_factor:
            tally.slope += float(np.sign(score.coefficients[0])) * np.sqrt(score.statistic)
        if column.kind == "unknown" and part.link == "log" and tally.explained > _MIN_EXPLAINED_BY_A_RESULT:
            is_result = _goes_with_catch_not_rate(fitted, part, basis @ score.coefficients)
            tally.follows_catch |= is_result or tally.explained > _MAX_EXPLAINED_BY_A_CAUSE
        # The blanks hide their part of the move.
        log_changes += gradients @ score.coefficient_changes / known_share
    if fitted.has_index.any():
        tally.spread = max(tally.spread, float(np.ptp(log_changes[fitted.has_index])))
        tally.is_material |= fitted.is_material(log_changes)


def _goes_with_catch_not_rate(fitted: FittedSeries, part: ModelPart, effects: np.ndarray) -> bool:
    """Tell whether a column's effects go with the catch itself, whatever the effort, as a result of the catch does.

    A cause acts on the rate. So if its effects are regressed on log catch and log effort within periods, the two
    slopes are equal and opposite. For a result, the slope on effort is nil.
    """
    catch = fitted.fitted_values("catch", part).to_numpy()
    effort = fitted.fitted_values("effort", part).to_numpy()
    periods = fitted.period_codes(part.model.frame)[part.model.is_fitted]
    has_catch = catch > 0
    values = pd.DataFrame(np.column_stack([effects[has_catch], np.log(catch[has_catch]), np.log(effort[has_catch])]))
    centred = (values - values.groupby(periods[has_catch]).transform("mean")).to_numpy()
    slopes, residual_squares, rank, _ = np.linalg.lstsq(centred[:, 1:], centred[:, 0])
    if rank < 2 or not len(residual_squares) or slopes[0] <= 0:
        return False
    covariance = np.linalg.inv(centred[:, 1:].T @ centred[:, 1:]) * residual_squares[0] / len(centred)
    differs_from_a_cause = slopes.sum() > _CRITICAL_Z * np.sqrt(covariance.sum())
    return bool(differs_from_a_cause and abs(slopes[1]) < slopes[0] / 2)


def _build_basis(
    fitted: FittedSeries, part: ModelPart, column: OtherColumn, tally: _Tally
) -> tuple[np.ndarray | sparse.csc_array, float]:
    """Return a column's basis on a part's fitted records, and the share of them that have a value."""
    if column.name == "position":
        longitudes = fitted.fitted_values("longitude", part).to_numpy()
        east = _standardize(unwrap_longitude(longitudes, find_cut_longitude(longitudes)))
        north = _standardize(fitted.fitted_values("latitude", part).to_numpy())
        return _centre(np.column_stack([east, north, east**2, east * north, north**2]))
    values = fitted.fitted_values(column.name, part)
    if column.is_factor:
        return _build_factor_basis(fitted, part, values, tally)
    if column.name == "time":
        angles = np.outer(values.to_numpy(), [np.pi / 12, np.pi / 6])
        return _centre(np.hstack([np.cos(angles), np.sin(angles)]))
    if column.kind == "species":
        effort = fitted.fitted_values("effort", part)
        rates = np.log1p((values / effort).clip(lower=0).to_numpy() / typical_rate(values, effort))
        return _centre(rates[:, None])
    numbers = _standardize(values.to_numpy(float))
    return _centre(np.column_stack([numbers, numbers**2, numbers**3]))


def _build_factor_basis(
    fitted: FittedSeries, part: ModelPart, values: pd.Series, tally: _Tally
) -> tuple[np.ndarray | sparse.csc_array, float]:
    """Give each level a column or, if there are many, test them as a random effect and by when each was used."""
    codes, levels = pd.factorize(values, sort=True, use_na_sentinel=False)
    if len(levels) <= _MAX_LEVELS_TESTED_SINGLY:
        indicators = sparse.csc_array((np.ones(len(codes)), (np.arange(len(codes)), codes)))
        return indicators, 1.0
    score = score_groups(part.model, codes)
    if score.variance > _MIN_GROUP_VARIANCE:
        tally.group_p = min(tally.group_p, score.p)
        tally.explained = max(tally.explained, score.excess_chi2 / len(codes))
    times = fitted.period_times[fitted.period_codes(part.model.frame)][part.model.is_fitted]
    mean_times = _standardize((np.bincount(codes, times) / np.bincount(codes))[codes])
    return _centre(np.column_stack([mean_times, mean_times**2, mean_times**3]))


def _standardize(values: np.ndarray) -> np.ndarray:
    known = values[np.isfinite(values)]
    if not len(known):
        return values * np.nan
    low, high = np.quantile(known, [_CLIPPED_SHARE, 1 - _CLIPPED_SHARE])
    return (np.clip(values, low, high) - np.median(known)) / (high - low or 1)


def _centre(basis: np.ndarray) -> tuple[np.ndarray, float]:
    """Centre the rows that have a value and give the others zeros, so that they bear on nothing."""
    is_known = np.isfinite(basis).all(axis=1)
    if not is_known.any():
        return basis, 0.0
    return np.where(is_known[:, None], basis - basis[is_known].mean(axis=0), 0), float(is_known.mean())
