"""Choose the family: the one that fits best, of those whose index follows the mean catch rate.

The families are compared by AIC, on the same records and terms. The lognormal follows the median, so it is taken only
if it fits clearly better, its scatter is steady over the years, and the gamma gives the same trend.
"""

import numpy as np

from engine.diagnostics.limits.median_drift import find_median_drift
from engine.index.parts import DISTRIBUTIONS
from engine.messages import join_sentences, tr
from engine.methods.regression.choice.effort import explain_weights, find_best_weights
from engine.methods.regression.choice.search import Search
from engine.methods.regression.starting import are_counts, are_small_counts
from engine.methods.regression.trial import TrialFit

MEAN_FAMILY = {"lognormal": "gamma", "delta-lognormal": "delta-gamma"}
_MIN_AIC_LEAD = 10  # by which a family must beat a plainer one
_MIN_AIC_LEAD_OF_LOGNORMAL = 4
_OVERFITTING_ALLOWANCE = 0.4  # of AIC for a coefficient, times the coefficients to a record
_MIN_RECORDS_PER_COEFFICIENT = 8
_MIN_RECORDS_PER_VESSEL_FOR_DELTA = 8  # with fewer, a vessel's effect on presence cannot be estimated
_MAX_CLEAR_DRIFT = np.log(1.15)  # with more, the lognormal is not worth fitting with noise terms
_MAX_GAP_IN_ERRORS = 3


def choose_family(search: Search) -> None:
    """Fit each family that can take the catches, and keep the best."""
    if not search.is_open("family"):
        return
    best = None
    for family in _list_mean_families(search):
        trial = _fit_family(search, family)
        if trial and _is_usable(trial) and (best is None or trial.aic < best.aic - _MIN_AIC_LEAD):
            best = trial
    search.accept(best or search.trial)
    search.reasons["family"] = _explain_mean_family(search)

    if not are_small_counts(search.stats):
        lognormal = _fit_family(search, "delta-lognormal" if _has_zeros(search) else "lognormal")
        if lognormal and _is_usable(lognormal) and _lead_of(lognormal, search.trial) > _MIN_AIC_LEAD_OF_LOGNORMAL:
            _consider_lognormal(search, lognormal)
    explain_weights(search)


def confirm_lognormal(search: Search) -> None:
    """Go back to the gamma if, in the finished model, the lognormal's index drifts from the mean."""
    family = search.model.options.family
    if not search.is_open("family") or family not in MEAN_FAMILY:
        return
    lognormal = search.trial
    drifts = _find_drift(lognormal) > 0
    gamma = search.attempt(search.model.with_family(MEAN_FAMILY[family]), "Comparing with the gamma", is_fresh=drifts)
    if gamma and (drifts or _have_different_trends(gamma, lognormal)):
        search.accept(gamma)
        search.reasons["family"] = join_sentences(_explain_mean_family(search), _LOGNORMAL_DRIFTS)


_LOGNORMAL_DRIFTS = (
    "The lognormal fits the catches better, but their scatter changes over the years, and it would take that for a "
    "change in the stock."
)


def _lead_of(lognormal: TrialFit, other: TrialFit) -> float:
    """Return the lognormal's lead in AIC, allowing for the gamma's gaining more from each free coefficient.

    With few records to a coefficient the gamma wins even on lognormal catches, and its limits are then too narrow,
    whereas the lognormal's are exact. So it is then the gamma that must lead.
    """
    models = [part.model for part in lognormal.parts if part.kind == "lognormal"]
    n_free = sum(int((model.is_estimated & ~model.is_penalized).sum()) for model in models)
    n_records = sum(len(model.y) for model in models)
    lead = other.aic - lognormal.aic + _OVERFITTING_ALLOWANCE * n_free**2 / n_records
    has_few_records = n_records < _MIN_RECORDS_PER_COEFFICIENT * n_free
    return lead + 2 * _MIN_AIC_LEAD_OF_LOGNORMAL if has_few_records else lead


def _consider_lognormal(search: Search, lognormal: TrialFit) -> None:
    if _find_drift(lognormal) > _MAX_CLEAR_DRIFT:
        search.reasons["family"] = join_sentences(search.reasons["family"], _LOGNORMAL_DRIFTS)
        return
    search.accept(lognormal)
    if _has_zeros(search):
        search.reasons["family"] = tr(
            "Nothing was caught in {share:percent} of the records, so the model has two parts: whether anything was "
            "caught, and how much (delta-lognormal). That suits the catches, and their scatter is steady over the "
            "years.",
            share=search.stats.n_zeros / len(search.stats.data),
        )
    else:
        search.reasons["family"] = (
            "The family is the lognormal: it suits the catches, and their scatter is steady over the years."
        )


def _has_zeros(search: Search) -> bool:
    return bool(search.stats.n_zeros) and search.given.zeros == "keep"


def _list_mean_families(search: Search) -> list[str]:
    """List the families that follow the mean and can take the catches, with the plainest first."""
    stats = search.stats
    families = ["negative-binomial"] if are_counts(stats) else []
    if are_small_counts(stats):
        return families
    if not _has_zeros(search):
        return [*families, "gamma"]
    return [*families, "tweedie", "delta-gamma"]


def _fit_family(search: Search, family: str) -> TrialFit | None:
    """Fit the present terms under a family, with the weights that suit it."""
    if family == search.model.options.family:
        return search.trial
    distribution = DISTRIBUTIONS[family]
    if distribution.is_delta and _has_too_few_records_per_vessel(search):
        return None
    model = search.model.with_family(family)
    if distribution.is_for_counts and search.is_open("weights"):
        model = model.with_values(weights="none")
    status = tr("Trying the family {family}", family=distribution.title)
    trial = search.attempt(model, status)
    if trial is None or search.given.formula.strip():
        return trial
    weights = find_best_weights(search, trial)
    return trial if weights == model.options.weights else search.attempt(model.with_values(weights=weights), status)


def _has_too_few_records_per_vessel(search: Search) -> bool:
    if "vessel" not in search.model.columns or search.model.options.family != "tweedie":
        return False
    counts = search.stats.data.frame["vessel"].value_counts().to_numpy()
    return bool(np.average(counts, weights=counts) < _MIN_RECORDS_PER_VESSEL_FOR_DELTA)


def _is_usable(trial: TrialFit) -> bool:
    codes = {finding.code for series in trial.all_series for finding in series.findings}
    return bool(np.isfinite(trial.aic)) and not codes & {"power-at-limit", "period-at-limit", "period-without-estimate"}


def _find_drift(lognormal: TrialFit) -> float:
    return max(map(find_median_drift, lognormal.fitted_series))


def _have_different_trends(gamma: TrialFit, lognormal: TrialFit) -> bool:
    """Tell whether two indices differ materially, and by more than the gamma's greater error explains."""
    others = {series.name: series for series in lognormal.all_series}
    return any(
        fitted.is_material(
            fitted.align_log_index(others[fitted.series.name]) - fitted.series.index.log_values, _MAX_GAP_IN_ERRORS
        )
        for fitted in gamma.fitted_series
        if fitted.series.name in others
    )


def _explain_mean_family(search: Search) -> str:
    share = search.stats.n_zeros / len(search.stats.data)
    match search.model.options.family:
        case "negative-binomial":
            return "The catch is a count, so the family is the negative binomial."
        case "tweedie":
            return tr(
                "Nothing was caught in {share:percent} of the records. The family is the Tweedie, which follows the "
                "mean of zeros and catches together.",
                share=share,
            )
        case "delta-gamma":
            return tr(
                "Nothing was caught in {share:percent} of the records, and a model in two parts suits them better than "
                "the Tweedie: whether anything was caught, and how much (delta-gamma).",
                share=share,
            )
    return "Every record used has a catch. The family is the gamma, which follows the mean catch rate."
