"""Drop the random effects that the records do not bear out, once all the candidates have been fitted together.

One grouping can pass for another, as a month does for its days. So each part keeps its best-supported effect, and any
other that is beyond doubt. The rest are taken out, and come back only if a score test finds them beside those.
"""

from collections import defaultdict
from functools import partial
from operator import eq
from typing import NamedTuple

from engine.diagnostics.limits.groupings import NoiseGrouping
from engine.diagnostics.limits.sharing import measure_sharing
from engine.index.parts import ModelPart
from engine.methods.regression.choice.search import Search
from engine.methods.regression.editing import WrittenModel
from engine.methods.regression.places import list_trend_modifiers
from engine.methods.regression.trial import TrialFit
from engine.models import FormulaCall, approximate_likelihood_ratio

SIGNIFICANCE = 0.025  # of a noise term; one too many only widens the limits a little
PLACE_SIGNIFICANCE = 0.005  # of a trend by place, which changes what the index is
_MIN_RATIO_BEYOND_DOUBT = 4  # the approximate likelihood ratio errs on the low side
_MIN_RATIO_OF_SLOPES = 2
_STATUS = "Leaving out what the records do not share"


class _Effect(NamedTuple):
    part: str  # `presence` or `positive`, as a written model knows them
    call: FormulaCall


def prune_random_effects(search: Search, before: WrittenModel) -> None:
    """Prune the present model. `before` is the one without any of its new effects, whose averaging may come back."""
    full = search.trial
    full_model = search.model
    doubtful = _list_doubtful_effects(full)
    if not doubtful or not search.change_to(_without(full_model, doubtful, before), _STATUS, is_fresh=True):
        return
    unconfirmed = [effect for effect in doubtful if not _is_confirmed(effect, search.trial)]
    if not unconfirmed:
        search.accept(full)
    elif unconfirmed != doubtful:
        search.change_to(_without(full_model, unconfirmed, before), _STATUS, is_fresh=True)


def _list_doubtful_effects(trial: TrialFit) -> list[_Effect]:
    ratios: dict[_Effect, float] = defaultdict(float)
    has_surfaces = False
    for part in trial.parts:
        has_surfaces |= any(term.is_smooth and term.calls[0].by for term in part.model.terms)
        trends = [term for term in part.model.terms if term.is_random and len(term.calls[0].arguments) > 1]
        for term in [*trends, *part.model.noise_terms]:
            ratios[_Effect(_name_part(part), term.calls[0])] += approximate_likelihood_ratio(part.model, term)
    doubtful = []
    for effect, ratio in ratios.items():
        is_best = ratio == max(other for rival, other in ratios.items() if rival.part == effect.part)
        has_slopes = _has_slopes(effect.call)
        least = _MIN_RATIO_OF_SLOPES if has_slopes or (is_best and not has_surfaces) else _MIN_RATIO_BEYOND_DOUBT
        if ratio < least:
            doubtful.append(effect)
    return doubtful


def _is_confirmed(effect: _Effect, trial: TrialFit) -> bool:
    if _has_slopes(effect.call):
        return False
    grouping = NoiseGrouping(effect.call, noun="")
    significance = SIGNIFICANCE if effect.call.is_noise else PLACE_SIGNIFICANCE
    return any(
        item.score.p < significance and (item.part == "presence") == (effect.part == "presence")
        for fitted in trial.fitted_series
        for item in measure_sharing(fitted, [grouping])
    )


def _without(model: WrittenModel, effects: list[_Effect], before: WrittenModel) -> WrittenModel:
    """Take some effects out, and with them any averaging that only they called for."""
    for part, call in effects:
        model = model.removing(partial(eq, (call,)), part)
    if list_trend_modifiers(model):
        return model
    earlier = before.options
    model = model.with_values(average_over=earlier.average_over, cell_size=earlier.cell_size)
    return (
        model if model.presence and model.presence.noise else model.with_values(random_effects=earlier.random_effects)
    )


def _has_slopes(call: FormulaCall) -> bool:
    return any(not group.arguments[0].name for group in call.groups)


def _name_part(part: ModelPart) -> str:
    return "presence" if part.name == "presence" else "positive"
