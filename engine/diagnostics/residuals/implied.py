"""Estimate the index that each area or fleet implies: the common one, times its catches over what the model expects.

Where they part ways, the model has missed an interaction with the period. A level's departure in a period is the log
of that ratio, summed over the parts of the model, and centred on the level's own precision-weighted mean.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, special

from engine.diagnostics.fitted_series import FittedSeries, relative_change
from engine.diagnostics.residuals.residuals import Residuals
from engine.geo.maps import MapFrame
from engine.geo.positions import wrap_longitude
from engine.index.parts import PartName
from engine.messages import tr
from engine.models import interacting_columns, score_columns
from engine.report import Finding

MIN_RECORDS = 5  # of a level in a period
_ZONE_COUNT = 4
_MAX_SCATTER = 0.15  # about the common index, beyond chance, on the log scale
_MAX_SCATTER_AS_PERCENT = 0.5  # more is stated as a factor
_SIGNIFICANCE = 0.001
_MIN_COMMON_SHARE = 0.1  # of the records
_MAX_LOG_GAP = np.log(1.3)  # between the trends of two fleets


@dataclass(frozen=True, eq=False)
class ImpliedIndices:
    """The arrays have a row for each level and a column for each period, and are NaN where records are too few."""

    by: str  # what the levels are of: area, fleet or gear
    levels: list[str]
    records: np.ndarray
    departures: np.ndarray  # logs, centred for each level
    variances: np.ndarray
    part_departures: dict[PartName, np.ndarray]  # logs, not centred

    @property
    def estimated_levels(self) -> np.ndarray:
        """Return the positions of the levels that have any departure."""
        return np.flatnonzero(np.isfinite(self.departures).any(axis=1))

    def estimate_scatter(self) -> tuple[float, float]:
        """Estimate the standard deviation of the departures beyond chance, with the p-value of Cochran's Q for none.

        The estimator is Paule and Mandel's (1982): weights by precision alone would let a few busy years drown out
        all the others.
        """
        is_known = np.isfinite(self.departures)
        df = is_known.sum() - is_known.any(axis=0).sum() - is_known.any(axis=1).sum() + 1
        if df < 1:
            return 0.0, 1.0
        squares = self.departures[is_known] ** 2
        variances = self.variances[is_known]

        def excess_of_q(between_variance: float) -> float:
            return float((squares / (variances + between_variance)).sum() - df)

        excess = excess_of_q(0)
        between_variance = optimize.brentq(excess_of_q, 0, 2 * squares.sum() / df) if excess > 0 else 0
        return np.sqrt(between_variance), special.chdtrc(df, excess + df)


class _Grouping(NamedTuple):
    by: str
    codes: np.ndarray  # each record's level, or -1 if it has none
    levels: list[str]


def estimate_implied_indices(fitted: FittedSeries, residuals_by_part: Sequence[Residuals]) -> list[ImpliedIndices]:
    """Estimate them by area, fleet and gear, wherever at least two levels have enough records."""
    if not residuals_by_part or residuals_by_part[-1].part is not fitted.series.parts[-1]:
        return []
    candidates = [_estimate_for_grouping(fitted, residuals_by_part, grouping) for grouping in _find_groupings(fitted)]
    return [implied for implied in candidates if len(implied.estimated_levels) > 1]


def check_trends(fitted: FittedSeries, all_implied: Sequence[ImpliedIndices]) -> Iterator[Finding]:
    """Warn where the levels stray from the common index both materially and beyond chance."""
    for implied in all_implied:
        scatter, p_value = implied.estimate_scatter()
        if scatter > _MAX_SCATTER and p_value < _SIGNIFICANCE:
            yield _report_differing_trends(fitted, implied.by, scatter)
        elif implied.by != "area" and (finding := _check_slopes(fitted, implied.by)):
            yield finding
        else:
            yield Finding("ok", "trend-shared", tr("No {group} clearly has a trend of its own.", group=implied.by))


def _check_slopes(fitted: FittedSeries, group: str) -> Finding | None:
    """Warn if common fleets or gears part steadily. Noise terms hide that from residuals, but not from a score test."""
    if not fitted.tested_parts:
        return None
    part, _ = fitted.tested_parts[-1]
    codes, levels = fitted.factorize(group, part.model.frame[part.model.is_fitted])
    common = np.flatnonzero(np.bincount(codes) >= _MIN_COMMON_SHARE * len(codes))
    if part.link != "log" or len(common) < 2:
        return None
    times = fitted.period_times[fitted.period_codes(part.model.frame)][part.model.is_fitted]
    is_of_level = codes[:, None] == common
    spans = [np.ptp(times[is_marked]) for is_marked in is_of_level.T]
    centred_times = is_of_level * (times[:, None] - times @ is_of_level / is_of_level.sum(axis=0))
    score = score_columns(part.model, centred_times)
    rising = int(score.coefficients.argmax())
    falling = int(score.coefficients.argmin())
    log_gap = np.ptp(score.coefficients) * min(spans[rising], spans[falling])
    if not score.df or special.chdtrc(score.df, score.statistic) > _SIGNIFICANCE or log_gap < _MAX_LOG_GAP:
        return None
    message = tr(
        'The trend differs by {group}: over the years, "{rising}" gains {gain:,.0%} on "{falling}".',
        group=group,
        rising=levels[common[rising]],
        falling=levels[common[falling]],
        gain=relative_change(log_gap),
    )
    advice = "One of them may have become more efficient, or they may fish different parts of the stock."
    return Finding("warning", "trend-differs", message, advice, topic=group)


def _report_differing_trends(fitted: FittedSeries, group: str, scatter: float) -> Finding:
    if scatter < _MAX_SCATTER_AS_PERCENT:
        message = tr(
            "The trend differs by {group}: each strays from the index by about {share:.0%}, beyond chance.",
            group=group,
            share=np.expm1(scatter),
        )
    else:
        message = tr(
            "The trend differs by {group}: each strays from the index by about a factor of {factor:,.1f}, beyond "
            "chance.",
            group=group,
            factor=np.exp(scatter),
        )
    advice = tr(
        "Look at the implied indices. Let the effect of {term} change by {unit}, or fit separate series.",
        term=group if fitted.varies(group) else "position",
        unit=fitted.periods.kind,
    )
    return Finding("warning", "trend-differs", message, advice, topic=group)


def _find_groupings(fitted: FittedSeries) -> Iterator[_Grouping]:
    """Yield the groupings to which the model gives one trend. No residual would show a trend that it already fits."""
    with_own_trend = {
        fitted.subject_of(column)
        for part in fitted.series.parts
        for column in interacting_columns(part.model, fitted.periods.columns)
    }
    noise = [call for part in fitted.series.parts for call in part.model.formula.noise]
    with_own_trend |= {
        fitted.subject_of(column) for call in noise if call.columns & fitted.periods.columns for column in call.columns
    }
    # A method's own column for the period may cross it with the place.
    has_own_period_column = "period" in fitted.meanings.values()
    if not (with_own_trend & {"area", "position", "rectangle"} or has_own_period_column):
        if fitted.varies("area"):
            yield _Grouping("area", *fitted.factorize("area"))
        elif fitted.has_positions:
            yield _divide_into_zones(fitted.positions())
    for name in ("fleet", "gear"):
        if fitted.varies(name) and name not in with_own_trend:
            yield _Grouping(name, *fitted.factorize(name))


def _divide_into_zones(positions: pd.DataFrame) -> _Grouping:
    """Make areas of bands across the ground's longer side, which hold as many records as each other."""
    x, y = MapFrame.around(positions).project(positions)
    is_wide = x.std() * np.cos(np.radians(y.mean())) > y.std()
    along = x if is_wide else y
    edges = np.unique(np.quantile(along, np.arange(1, _ZONE_COUNT) / _ZONE_COUNT))
    codes = np.full(len(positions), -1)
    codes[positions.notna().all(axis=1).to_numpy()] = np.searchsorted(edges, along)
    edges = wrap_longitude(edges)  # which leaves latitudes as they are
    if is_wide:
        borders = [_write_degrees(edge, "W", "E") for edge in edges]
        first = tr("West of {border}", border=borders[0])
        last = tr("East of {border}", border=borders[-1])
    else:
        borders = [_write_degrees(edge, "S", "N") for edge in edges]
        first = tr("South of {border}", border=borders[0])
        last = tr("North of {border}", border=borders[-1])
    between = [tr("{start} to {end}", start=start, end=end) for start, end in pairwise(borders)]
    return _Grouping("area", codes, [first, *between, last])


def _write_degrees(degrees: float, negative: str, positive: str) -> str:
    hemisphere = positive if degrees >= 0 else negative
    return f"{abs(degrees):.2f}°{hemisphere}"


def _estimate_for_grouping(
    fitted: FittedSeries, residuals_by_part: Sequence[Residuals], grouping: _Grouping
) -> ImpliedIndices:
    shape = (len(grouping.levels), len(fitted.period_names))
    flat_positions = np.where(grouping.codes < 0, -1, grouping.codes * shape[1] + fitted.period_codes(fitted.records))
    cells = pd.Series(flat_positions, fitted.records.index)
    part_departures = {}
    variances = np.zeros(shape)
    for residuals in residuals_by_part:
        # The counts that remain are the last part's: in a delta model, of the records with a catch.
        part_departures[residuals.part.name], part_variances, counts = _estimate_for_part(residuals, cells, shape)
        variances = variances + residuals.part.model.dispersion * part_variances
    with np.errstate(invalid="ignore"):
        departures = np.sum(list(part_departures.values()), axis=0)

    is_known = (counts >= MIN_RECORDS) & np.isfinite(departures + fitted.index_values) & (variances > 0)
    is_known &= is_known.sum(axis=1, keepdims=True) > 1
    weights = is_known / np.where(is_known, variances, 1)
    departures = np.where(is_known, departures, 0)
    centres = (weights * departures).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-300)
    return ImpliedIndices(
        by=grouping.by,
        levels=grouping.levels,
        records=counts,
        departures=np.where(is_known, departures - centres[:, None], np.nan),
        variances=np.where(is_known, variances, np.nan),
        part_departures=part_departures,
    )


def _estimate_for_part(
    residuals: Residuals, cells: pd.Series, shape: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return, by level and period, one part's departures, their variances at a dispersion of 1, and its records."""
    part = residuals.part
    model = part.model
    rows = model.frame if part.link == "logit" else residuals.rows
    bins = cells.loc[rows.index].to_numpy() + 1  # bin 0 takes the records that have no level

    def total(values: np.ndarray | None) -> np.ndarray:
        return np.bincount(bins, values, shape[0] * shape[1] + 1)[1:].reshape(shape)

    counts = total(None)
    with np.errstate(divide="ignore", invalid="ignore"):
        if part.link == "log":
            information = total(residuals.working_weights)
            step = total(model.scores) / information
            # A lognormal's step is on the log scale already. Any other's is a relative change of the mean.
            departures = step if part.kind == "lognormal" else np.log1p(step)
            if part.kind != "lognormal":
                departures[total(model.fitted_y) == 0] = np.nan  # nothing was caught, which has no log
            return departures, 1 / information, counts
        means = part.mean(model.eta)
        expected = total(means)
        variance_of_total = total(means * (1 - means)) if part.link == "logit" else counts
        return np.log(total(model.y) / expected), variance_of_total / expected**2, counts
