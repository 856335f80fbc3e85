"""Describe a general standardization's model in sentences, for the Methods text."""

from collections.abc import Iterator, Sequence

from engine.index.parts import Distribution
from engine.index.series import Series
from engine.messages import join_sentences, tr
from engine.methods.regression.description import define_index, has_penalties
from engine.methods.regression.fitting import Fitter
from engine.models import columns_of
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
    return join_sentences(
        *_describe_formulas(fitter, all_series),
        *_describe_errors(fitter, all_series),
        *_describe_settings(fitter, all_series),
    )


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


def _describe_errors(fitter: Fitter, all_series: Sequence[Series]) -> Iterator[str]:
    """Describe the prior weights, the noise terms, and any allowance for cells that were not fished."""
    plan = fitter.plan
    models = [part.model for series in all_series for part in series.parts]
    if weights := plan.formula.weights:
        if not models[-1].family.has_dispersion:
            yield tr(
                "Each record's log-likelihood was weighted by {weights}, scaled to a mean of 1.", weights=str(weights)
            )
        elif plan.presence:
            yield tr(
                "The dispersion of each positive catch was divided by its weight, {weights}.", weights=str(weights)
            )
        else:
            yield tr("The dispersion of each record was divided by its weight, {weights}.", weights=str(weights))
    if noise := dict.fromkeys(term.label for model in models for term in model.noise_terms):
        yield tr(
            "{noise:list} {noise:is a random intercept|are random intercepts} for what records share by chance. "
            "{noise:It enters|They enter} the standard errors, and {noise:is|are} left out of the predictions.",
            noise=noise,
        )
    period_columns = fitter.data.periods.columns
    random_terms = [term for model in models for term in model.terms if term.is_random]
    by_period = dict.fromkeys(term.label for term in random_terms if columns_of(term.calls) & period_columns)
    if by_period and fitter.specification.averages_random_effects:
        yield tr(
            "The effects of {terms:list} were taken as differences in abundance. A combination that was not fished was "
            "given the mean of their distribution, and its variance was added to that of the index.",
            terms=by_period,
        )
    if fitter.specification.averages_random_effects and fitter.plan.presence and fitter.plan.presence.noise:
        yield "The chance of a catch was averaged over the distribution of its random intercepts."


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
