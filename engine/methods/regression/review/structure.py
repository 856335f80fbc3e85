"""Try another family, other effects for vessels, and another treatment of effort."""

from collections.abc import Iterator

from engine.diagnostics.checks.effort import estimate_effort_effect
from engine.diagnostics.limits.median_drift import find_median_drift
from engine.index.parts import DISTRIBUTIONS
from engine.messages import join_sentences, tr
from engine.methods.regression.choice.family import MEAN_FAMILY
from engine.methods.regression.review.comparison import Comparer
from engine.models import Formula, FormulaTerm, columns_of
from engine.report import Finding

_OTHER_FAMILY = {
    **MEAN_FAMILY,
    "gamma": "lognormal",
    "delta-gamma": "delta-lognormal",
    "tweedie": "delta-gamma",
    "negative-binomial": "quasi-poisson",
    "poisson": "negative-binomial",
    "quasi-poisson": "negative-binomial",
}


def review_family(comparer: Comparer) -> Iterator[Finding]:
    """Report a gap between two families. It is a warning only if the fitted one is the one that misses the mean."""
    family = comparer.model.options.family
    if family not in _OTHER_FAMILY:
        return
    other = _OTHER_FAMILY[family]
    title = DISTRIBUTIONS[other].title
    alternative = comparer.compare(title, comparer.model.with_family(other))
    if alternative is None:
        return
    remedy = alternative.as_remedy(tr("Use the family {family}", family=title))
    drifts = family in MEAN_FAMILY and any(map(find_median_drift, comparer.all_fitted))
    if drifts and alternative.is_material():
        opening = tr(
            "The scatter of the catches changes over the years, and this family takes that for a change in the stock. "
            "The family {family} does not.",
            family=title,
        )
        message = join_sentences(opening, alternative.describe_change("With that family"))
        advice = "The lognormal follows the typical catch. The stock goes with the mean, which the gamma follows."
        yield Finding("warning", "family-follows-median", message, advice, remedies=(remedy,))
    elif alternative.is_material():
        message = join_sentences(
            tr("The {family} family gives a different index.", family=title),
            alternative.describe_change("With that family"),
        )
        if other in MEAN_FAMILY:
            advice = "That family follows the typical catch, and this one the mean, to which large catches add more."
        else:
            advice = "The two give different weight to large catches and to zeros. Hand over both indices."
        yield Finding("note", "family-gap", message, advice, remedies=(remedy,))


def review_vessels(comparer: Comparer) -> Iterator[Finding]:
    """Draw the index with the other kind of vessel effect. The checklist judges a random one."""
    model = comparer.model
    if model.has_fixed("vessel"):
        comparer.compare("Vessels as a random effect", model.with_random("vessel"))
    elif model.has_random("vessel"):
        comparer.compare("An effect for each vessel", model.with_fixed("vessel"))
    return iter(())


def review_effort(comparer: Comparer) -> Iterator[Finding]:
    """Draw the index with the other treatment of effort, and warn if a delta model allows for it in presence alone."""
    model = comparer.model
    if _has_effort_term(model.formula):
        if model.options.family != "binomial":
            comparer.compare("Catch in proportion to effort", model.removing(_is_of_effort))
    elif model.presence and _has_effort_term(model.presence):
        alternative = comparer.compare("Effort counted once", model.removing(_is_of_effort))
        if alternative and alternative.is_material():
            opening = (
                "The model allows for effort twice: the catch is divided by it, and the chance of a catch is corrected "
                "for it as well. Since the effort of a record has changed, that makes a trend of its own."
            )
            yield Finding(
                "warning",
                "effort-counted-twice",
                join_sentences(opening, alternative.describe_change("With effort counted once")),
                "A longer haul is likelier to catch something, but then catches less in each hour. The two cancel.",
                remedies=(alternative.as_remedy("Count effort once"),),
            )
    elif any(effect and effect.is_clear for effect in map(estimate_effort_effect, comparer.all_fitted)):
        comparer.compare("Catch not in proportion to effort", model.adding("log(effort)"))


def _is_of_effort(term: FormulaTerm) -> bool:
    return columns_of(term) == {"effort"}


def _has_effort_term(formula: Formula) -> bool:
    return any(map(_is_of_effort, formula.terms))
