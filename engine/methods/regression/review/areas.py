"""Review trends that differ: how places are weighted, whether their swings are real, and whether fleets agree."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from operator import eq

import numpy as np

from engine.diagnostics.limits.sharing import MAX_ERROR_INFLATION
from engine.index.estimate import Z_95
from engine.index.places import POSITION, PROJECTED
from engine.messages import join_sentences, tr
from engine.methods.regression.places import list_trend_modifiers
from engine.methods.regression.review.comparison import Comparer
from engine.models import FormulaCall, columns_of, random_effect_sd
from engine.report import Finding, Remedy

_MAX_SD_BY_LINK = {"log": 0.5, "logit": 1.5}  # of a fleet's years about the common index


def review_areas(comparer: Comparer) -> Iterator[Finding]:
    options = comparer.model.options
    modifiers = list_trend_modifiers(comparer.model)
    column = next((name for name in (options.area_column, "area", "rectangle") if name in modifiers), "")
    has_positions = bool(modifiers & (POSITION | PROJECTED)) and "position" in comparer.stats
    if not (column or has_positions):
        return
    if options.averaging == "records":
        yield from _review_weighting_by_records(comparer, column)
    elif options.averaging in ("areas", "cells"):
        yield from _review_weighting_by_area(comparer, column)
    yield from _review_swings(comparer)


def _review_weighting_by_records(comparer: Comparer, column: str) -> Iterator[Finding]:
    if column:
        by_area = comparer.model.with_values(average_over="areas", area_column=column)
    else:
        by_area = comparer.model.with_values(average_over="cells")
    alternative = comparer.compare("Places weighted by area", by_area)
    if alternative and alternative.is_material():
        opening = "The trend differs by place, and each place counts by its number of records, not by its area."
        yield Finding(
            "warning",
            "weighted-by-records",
            join_sentences(opening, alternative.describe_change("Weighted by area")),
            "The stock is spread over the ground, wherever the fleet chooses to go.",
            remedies=(alternative.as_remedy("Weight the places by area"),),
        )


def _review_weighting_by_area(comparer: Comparer, column: str) -> Iterator[Finding]:
    options = comparer.model.options
    alternative = comparer.compare(
        "Places weighted by their records", comparer.model.with_values(average_over="records")
    )
    sizes_are_assumed = options.averaging == "areas" and not options.area_weights
    if alternative and sizes_are_assumed and alternative.is_material(errors=2):
        opening = tr(
            "The trend differs by {column}, and the index takes each area to be of the same size.",
            column=column or options.area_column,
        )
        yield Finding(
            "warning",
            "area-sizes-assumed",
            join_sentences(opening, alternative.describe_change("If each counted by its records")),
            "A larger area holds more of the stock, and should count for more.",
            remedies=(Remedy("Give the sizes of the areas", page="model"),),
            topic=column,
            acceptance="The areas are of about one size",
        )


def _review_swings(comparer: Comparer) -> Iterator[Finding]:
    """Name the other reading of trends by place. Weighting by area shows that the user means this one."""
    periods = comparer.stats.data.periods.columns

    def as_noise(call: FormulaCall) -> FormulaCall:
        is_plain = all(group.function or group.arguments[0].name for group in call.groups)
        return replace(call, is_noise=True) if call.is_random and is_plain and call.columns & periods else call

    model = comparer.model.replacing(as_noise)
    for term in model.formula.terms if comparer.model.options.averaging == "areas" else ():
        if len(term) == 2 and columns_of(term) & periods and not any(call.function for call in term):
            noise = FormulaCall.random_effect(term, is_noise=True)
            model = model.removing(partial(eq, term)).adding(str(noise))
    if model.options == comparer.model.options:
        return
    opening = "Each place's good and bad years are taken as real changes in its fish, and so do not widen the limits."
    advice = "If they come from the weather or from how it was fished, they are noise."
    remedies = (Remedy("They are noise: widen the limits", model.to_settings()),)
    if comparer.model.options.averaging != "records":
        yield Finding("note", "swings-taken-as-real", opening, advice, remedies=remedies)
        return
    alternative = comparer.compare("Swings by place as noise", model)
    if alternative and alternative.widening > MAX_ERROR_INFLATION:
        effect = tr("As noise, they would make the limits {factor:.1f} times as wide.", factor=alternative.widening)
        yield Finding(
            "warning",
            "swings-taken-as-real",
            join_sentences(opening, effect),
            advice,
            remedies=remedies,
            acceptance="They are real changes in the fish",
        )


def review_fleets(comparer: Comparer) -> Iterator[Finding]:
    """Warn if the fleets or gears disagree so much that one index of them all says little."""
    for group in ("fleet", "gear"):
        for fitted in comparer.all_fitted:
            terms = [(part, term) for part in fitted.series.parts for term in part.model.noise_terms]
            sds = {
                part.link: random_effect_sd(part.model, term)
                for part, term in terms
                if term.calls[0].columns - fitted.periods.columns == {group}
            }
            if all(sd < _MAX_SD_BY_LINK.get(link, np.inf) for link, sd in sds.items()):
                continue
            message = tr(
                "The trend differs greatly by {group}: a good year for one is a poor one for another. The limits "
                "allow for that, and so the index of a typical {unit} is uncertain by a factor of {factor:.1f}.",
                group=group,
                unit=fitted.periods.kind,
                factor=np.exp(Z_95 * np.nanmedian(fitted.centred_log_errors)),
            )
            advice = "They may fish for different things, or record their catches in different ways."
            acceptance = "They fish one stock: keep one index"
            yield Finding("warning", "trend-differs", message, advice, topic=group, acceptance=acceptance)
            break
