"""Whether vessels may be taken as random, by Hausman's comparison with the trend that fixed effects give.

A random effect takes late vessels to be as good as early ones, unless their shared years say otherwise. Where each has
few records they say little, and a better fleet passes for more fish.
"""

from collections.abc import Iterator

import numpy as np

from engine.diagnostics.fitted_series import FittedSeries, change
from engine.errors import InputError
from engine.index.estimate import Index
from engine.index.standardize import Specification
from engine.models import FormulaCall
from engine.progress import Progress
from engine.report import Finding

_MATTERS = np.log(1.1)  # over the whole series
_CLEARLY = 3  # standard errors


def check_drift(case: FittedSeries, progress: Progress) -> Iterator[Finding]:
    formula = case.series.parts[-1].model.formula
    random = [term for term in formula.terms if term[0].is_random and term[0].columns == {case.who}]
    if not (random and isinstance(case.specification, Specification)):
        return
    fixed = formula.with_terms((FormulaCall.column(case.who),) if term in random else term for term in formula.terms)
    try:
        # Errors that were clustered cannot be subtracted, so those are worked out again.
        own = case.refit(case.records, progress, cluster="") if case.specification.cluster else case.series
        other = case.refit(case.records, progress, cluster="", formula=fixed).index
    except InputError:
        return
    known = np.isfinite(own.index.log_values + other.log_values)
    if known.sum() < 2:
        return
    times = case.periods.times(case.names)[known]
    contrast = (times - times.mean()) / (times.var() * len(times)) * np.ptp(times)

    def trend(index: Index) -> tuple[float, float]:
        return contrast @ index.log_values[known], contrast @ index.covariance[np.ix_(known, known)] @ contrast

    (ours, our_variance), (theirs, their_variance) = trend(own.index), trend(other)
    words = (
        f"With vessel as a random effect, the trend comes to {change(ours)} over the series; with an effect for each "
        f"vessel, to {change(theirs)}."
    )
    if abs(ours - theirs) > max(_MATTERS, _CLEARLY * np.sqrt(max(their_variance - our_variance, 0))):
        advice = "The fleet has changed, and a random effect takes that for abundance. Give each vessel its own effect."
        yield Finding("warning", "fleet-drifts", words, advice)
    else:
        yield Finding("ok", "fleet-steady", f"{words} They do not clearly differ.")
