"""Choose the weights of the records, and whether catch is taken to be in proportion to effort."""

import numpy as np
from scipy import optimize

from engine.diagnostics.checks.effort import estimate_effort_effect
from engine.index.parts import ModelPart
from engine.messages import tr
from engine.methods.regression.choice.search import Search
from engine.methods.regression.starting import are_records_trips
from engine.methods.regression.trial import TrialFit
from engine.models import log_density

_POWER_BY_WEIGHTS = {"none": 0.0, "sqrt(effort)": 0.5, "effort": 1.0}
_MIN_EFFORT_RATIO = 2.5  # between the ninth decile and the first
_MIN_LOG_LIKELIHOOD_GAIN = 5
_MIN_GAIN_PER_RECORD = 0.003
_LOG_DISPERSION_RANGE = np.array([-2.0, 2.0])  # about the fitted value
_MIN_PLAUSIBLE_POWER = 0.3
_MIN_SPREAD = 0.05


def choose_weights(search: Search) -> None:
    """Weight the records by their effort, or by its root, if those with more are clearly the more precise."""
    weights = find_best_weights(search, search.trial)
    if weights != search.model.options.weights:
        search.change_to(search.model.with_values(weights=weights), "Trying weights")
    explain_weights(search)


def find_best_weights(search: Search, trial: TrialFit) -> str:
    """Return the weights under which a trial's fitted values make the catches likeliest."""
    present = trial.fitter.options.weights
    low, high = np.quantile(search.stats.data.numbers("effort"), [0.1, 0.9])
    if not search.is_open("weights") or high < _MIN_EFFORT_RATIO * low:
        return present
    parts = [part for part in trial.parts if part.kind in ("gamma", "lognormal", "tweedie") and not part.is_exact]
    if not parts:
        return "none"
    likelihoods = {
        weights: sum(_profile_log_likelihood(part, power) for part in parts)
        for weights, power in _POWER_BY_WEIGHTS.items()
    }
    best = max(likelihoods, key=lambda weights: likelihoods[weights])
    least_gain = max(_MIN_LOG_LIKELIHOOD_GAIN, _MIN_GAIN_PER_RECORD * sum(len(part.model.y) for part in parts))
    return best if likelihoods[best] - likelihoods["none"] > least_gain else "none"


def explain_weights(search: Search) -> None:
    reasons = {
        "effort": "The records are weighted by their effort, since those that hold more fishing scatter less.",
        "sqrt(effort)": "The records are weighted by the root of their effort, since those with more scatter less.",
    }
    if search.is_open("weights"):
        search.reasons["weights"] = reasons.get(search.model.options.weights, "")


def choose_power_of_effort(search: Search) -> None:
    """Let the catch rise more slowly, or faster, than the effort of a haul, if it does and that moves the index.

    A trip is often cut short by good fishing, and so is a haul if catch hardly rises with it. To allow for effort
    would then take a change in the stock out of the index, so the checks put such a case to the user.
    """
    if not search.stats.effort_varies or are_records_trips(search.stats):
        return
    powers = []
    for fitted in search.trial.fitted_series:
        effect = estimate_effort_effect(fitted)
        if effect and effect.is_clear and np.ptp(effect.log_changes[fitted.has_index]) > _MIN_SPREAD:
            powers.append(effect.power)
    if not powers or min(powers) < _MIN_PLAUSIBLE_POWER:
        return
    if search.change_to(search.model.adding("log(effort)"), "Trying catch not in proportion to effort"):
        search.reasons["effort"] = tr(
            "Twice the effort brings about {factor:.1f} times the catch, not 2, and the effort of a record has "
            "changed. So the model allows for that.",
            factor=2 ** np.mean(powers),
        )


def _profile_log_likelihood(part: ModelPart, power: float) -> float:
    """Return the log-likelihood with the fitted values held, under weights of this power of the effort."""
    model = part.model
    weights = model.frame["effort"].to_numpy()[model.is_fitted] ** power
    typical = np.exp(np.mean(np.log(model.fitted_dispersion * weights)))

    def loss(log_ratio: float) -> float:
        dispersions = typical * np.exp(log_ratio) / weights
        return -float(log_density(model.family, model.fitted_y, model.fitted_eta, dispersions).sum())

    result = optimize.minimize_scalar(loss, bounds=_LOG_DISPERSION_RANGE, method="bounded", options={"xatol": 1e-3})
    return -float(result.fun)
