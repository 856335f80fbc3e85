"""Describe a general standardization's model in sentences, for the Methods text."""

from collections.abc import Iterator, Sequence

from engine.index.parts import Distribution
from engine.index.series import Series
from engine.messages import join_sentences, tr
from engine.methods.regression.description import define_index, has_penalties
from engine.methods.regression.fitting import Fitter
from engine.wording import in_sentence

# As they stand within a sentence, where only the names of people keep their capitals.
_KIND_NAMES = {
    "gaussian": "Gaussian",
    "negative-binomial": "negative binomial",
    "poisson": "Poisson",
    "quasi-poisson": "quasi-Poisson",
    "tweedie": "Tweedie",
}


def describe_model(fitter: Fitter, all_series: Sequence[Series]) -> str:
    """Return the sentences for `Report.model_text`."""
    return join_sentences(*_describe_formulas(fitter, all_series), *_describe_settings(fitter, all_series))


def _name_family(distribution: Distribution) -> str:
    kind = _name_kind(distribution)
    return f"delta-{kind}" if distribution.is_delta else kind


def _name_kind(distribution: Distribution) -> str:
    return _KIND_NAMES.get(distribution.kind, distribution.kind)


def _describe_formulas(fitter: Fitter, all_series: Sequence[Series]) -> Iterator[str]:
    plan = fitter.plan
    family = _name_family(plan.distribution)
    if has_penalties(all_series):
        yield tr("Catch rates were standardized with a {family} generalized additive model.", family=family)
    else:
        yield tr("Catch rates were standardized with a {family} generalized linear model.", family=family)
    if plan.presence:
        yield tr(
            "The chance of a catch was modelled as binomial with a logit link ({presence}), "
            "and positive catches as {family} ({formula}).",
            presence=str(plan.presence),
            family=_name_kind(plan.distribution),
            formula=str(plan.formula),
        )
    else:
        yield tr("Its formula was {formula}.", formula=str(plan.formula))
    if any(part.model.formula not in plan.formulas for series in all_series for part in series.parts):
        yield "The terms were adjusted to what the records can inform; the model's table has them as fitted."


def _describe_settings(fitter: Fitter, all_series: Sequence[Series]) -> Iterator[str]:
    options = fitter.options
    kind = fitter.plan.distribution.kind
    if has_penalties(all_series):
        if options.smoothness == "reml":
            yield "Smoothness was chosen by REML."
        else:
            yield "Smoothness was chosen by GCV or UBRE."
    if kind == "negative-binomial" and options.theta is not None:
        yield tr("Theta was fixed at {theta:g}.", theta=options.theta)
    if kind == "tweedie" and options.power is not None:
        yield tr("The Tweedie power was fixed at {power:g}.", power=options.power)
    if fitter.creep:
        yield tr("Effort was first corrected for efficiency creep of {creep}.", creep=fitter.creep.description)
    if options.series:
        yield tr("Each {column} was fitted on its own.", column=options.series)
    if options.breaks:
        yield tr("A new series was started in {years:list}.", years=options.breaks)
    definitions = [definition for _, definition in define_index(options, all_series)]
    definition = in_sentence(definitions[0])
    if len(set(definitions)) > 1:
        yield tr(
            "The index of the first series for each {period} is {definition}.",
            period=options.period,
            definition=definition,
        )
    else:
        yield tr("The index for each {period} is {definition}.", period=options.period, definition=definition)
