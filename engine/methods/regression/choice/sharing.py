"""Give the model a random effect for each thing that its records share.

Score tests pick the groupings that may be real and would widen the limits. Those are fitted together by REML, and
`pruning` then drops any that the fit does not bear out.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from engine.diagnostics.limits.groupings import NoiseGrouping, list_groupings
from engine.diagnostics.limits.sharing import Sharing, measure_sharing
from engine.messages import tr
from engine.methods.regression.choice.pruning import PLACE_SIGNIFICANCE, SIGNIFICANCE, prune_random_effects
from engine.methods.regression.choice.search import Search
from engine.methods.regression.editing import WrittenModel
from engine.methods.regression.places import (
    PlaceTrend,
    explain_place_trend,
    find_drift,
    list_place_trends,
    list_trend_modifiers,
)
from engine.methods.regression.trial import TrialFit

_MIN_PLACE_SD = 0.1
_MIN_ADDED_SHARE = 0.05  # of the variance of the log index, with the largest addition counted in
_MIN_DF = 5  # fewer groups than this, beyond the fixed effects, cannot give a variance
_MIN_RECORDS_PER_COARSE_GROUP = 10
_MAX_ERROR_RATIO = 4  # by which surfaces for each year may widen the limits, before they count as guesswork


def choose_shared_effects(search: Search) -> None:
    """Add the noise terms, and any trend that differs by place."""
    search.progress.update(0, "Looking for what the records share")
    groupings = list_groupings(search.trial.data.frame, search.stats.data.periods)
    found = [item for fitted in search.trial.fitted_series for item in measure_sharing(fitted, groupings)]
    by_place = [item for item in found if _is_place_trend(item)] if _can_weight_by_area(search) else []
    places = by_place[0].grouping if by_place else None
    noise = [item for item in found if item.grouping != places]
    with_noise = add_noise_terms(search.model, noise)
    trends = list_place_trends(search.trial.fitted_series, by_place, search.stats) if by_place else []

    before = search.model
    # A binomial's REML can improve without end where many groups have one record, so presence may have to do without.
    with_less_noise = add_noise_terms(before, [item for item in noise if not _is_fine_in_presence(item)])
    models = [with_noise] if with_less_noise.options == with_noise.options else [with_noise, with_less_noise]
    for trend, model in product([*trends, None], models):
        if trend:
            model = trend.apply(model, keeps_averaging=not search.is_open("average_over"))
        if model.options == before.options or _fit_and_prune(search, model, trend, before):
            break
    else:
        groupings = []  # nothing could be fitted, so no reason can be given, and the checks will warn
    if _can_weight_by_area(search) and not list_trend_modifiers(search.model):
        trend = _try_drift(search, groupings)
    _explain(search, groupings, trend)


def _is_place_trend(sharing: Sharing) -> bool:
    """Tell whether the places clearly have ups and downs of their own."""
    score = sharing.score
    return bool(sharing.grouping.place) and score.p < PLACE_SIGNIFICANCE and score.variance > _MIN_PLACE_SD**2


def add_noise_terms(model: WrittenModel, found: Sequence[Sharing]) -> WrittenModel:
    """Add each grouping that may be real and would widen the limits, to the part in which it was found."""
    total = 1 + max((item.added_share for item in found), default=0)
    for item in found:
        is_real = item.score.p < SIGNIFICANCE and item.score.df >= _MIN_DF
        if is_real and item.added_share > _MIN_ADDED_SHARE * total:
            model = model.adding(str(item.grouping.call), "presence" if item.part == "presence" else "positive")
    if model.presence and model.presence.noise:
        return model.with_values(random_effects="averaged")
    return model


def _try_drift(search: Search, groupings: Sequence[NoiseGrouping]) -> PlaceTrend | None:
    """Allow for a stock that moves steadily across the ground, which is too gradual for a test of single places."""
    places = next((grouping for grouping in groupings if grouping.place), None)
    trend = find_drift(search.trial.fitted_series, places, search.stats) if places else None
    if trend is None:
        return None
    model = trend.apply(search.model, keeps_averaging=not search.is_open("average_over"))
    return trend if _fit_and_prune(search, model, trend, search.model) else None


def _is_fine_in_presence(sharing: Sharing) -> bool:
    return sharing.part == "presence" and sharing.group_size < _MIN_RECORDS_PER_COARSE_GROUP


def _can_weight_by_area(search: Search) -> bool:
    return search.given.average_over in ("auto", "cells", "areas")


def _fit_and_prune(search: Search, model: WrittenModel, trend: PlaceTrend | None, before: WrittenModel) -> bool:
    """Fit the model, drop its nil random effects and accept the rest. Tell whether that could be done."""
    earlier = search.trial
    status = "Fitting trends that differ by place" if trend else "Fitting what the records share"
    trial = search.attempt(model, status, is_fresh=True)
    if trial is None or trial.n_estimated_periods < earlier.n_estimated_periods:
        return False
    if trend and trend.can_extrapolate and _largest_error(trial) > _MAX_ERROR_RATIO * _largest_error(earlier):
        return False
    search.accept(trial)
    prune_random_effects(search, before)
    return True


def _largest_error(trial: TrialFit) -> float:
    return max(float(np.nanmax(fitted.centred_log_errors, initial=0)) for fitted in trial.fitted_series)


def _explain(search: Search, groupings: Sequence[NoiseGrouping], trend: PlaceTrend | None) -> None:
    model = search.model
    if trend and list_trend_modifiers(model):
        search.reasons["places"] = explain_place_trend(trend, search.is_open("average_over"))
    noise = {*model.formula.noise, *(model.presence.noise if model.presence else ())}
    if nouns := [grouping.noun for grouping in groupings if grouping.call in noise]:
        search.reasons["noise"] = tr(
            "Records of {groups:list or 8} tend to be good or poor together, and so say less than their number "
            "suggests. The terms written (1 | ...) widen the limits to allow for that.",
            groups=nouns,
        )
    elif nouns := [grouping.noun for grouping in groupings if not (trend and grouping.place)]:
        search.reasons["noise"] = tr(
            "Records of {groups:list or 8} are not alike enough to call for wider limits.", groups=nouns
        )
