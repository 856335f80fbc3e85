"""The GLM, which gives theta and chooses the terms, and the GAM, which gives the index."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.index.estimate import Index
from engine.index.series import Series
from engine.index.standardize import Specification, comparable_totals, fit_parts, standardize
from engine.methods.base.creep import steady_creep
from engine.models import Formula, NegativeBinomial, TermTest, parse_formula
from engine.progress import Progress

PLANE, SURFACE = "latitude * longitude", "s(longitude, latitude)"


def formula_of(terms: Sequence[str]) -> Formula:
    return parse_formula(" + ".join(["catch ~ year", *terms, "offset(log(effort))"]))


@dataclass(frozen=True, eq=False)
class Fits:
    glm: Series
    gam: Series
    selection: list[dict[str, object]]  # a row for each model that was tried
    specification: Specification  # of the GAM


def fit_models(
    base: Specification, weeks: pd.DataFrame, kept: list[str], candidates: list[str], progress: Progress
) -> Fits:
    comparable_totals(weeks, base.periods)
    terms, selection = _select(base, weeks, kept, candidates, progress.part(0, 0.4)) if candidates else (kept, [])
    glm = standardize("GLM", replace(base, formula=formula_of(terms)), weeks, progress.part(0.4, 0.5))
    family = glm.parts[0].model.family
    assert isinstance(family, NegativeBinomial)
    bent = formula_of([SURFACE if term == PLANE else term for term in terms])
    specification = replace(base, formula=bent, theta=family.theta, smoothness="gcv")
    gam = standardize("all", specification, weeks, progress.part(0.5, 1))
    return Fits(glm, replace(gam, seconds=glm.seconds + gam.seconds), selection, specification)


def _select(
    base: Specification, weeks: pd.DataFrame, kept: list[str], candidates: list[str], progress: Progress
) -> tuple[list[str], list[dict[str, object]]]:
    """Forward selection by AIC. A candidate that the years already account for is passed over."""

    def aic(terms: list[str]) -> float:
        part = fit_parts(replace(base, formula=formula_of(terms)), weeks, progress.part(0, 0))[0][0]
        return 2 * part.model.parameters - 2 * part.log_likelihood

    chosen, best = list(kept), aic(kept)
    rows: list[dict[str, object]] = [{"step": 0, "term": " + ".join(["year", *kept]), "aic": best, "added": "yes"}]
    for step in range(1, len(candidates) + 1):
        progress.update(step / (len(candidates) + 1))
        scores = {}
        for term in (term for term in candidates if term not in chosen):
            try:
                scores[term] = aic([*chosen, term])
            except InputError:
                scores[term] = np.inf
        winner = min(scores, key=scores.__getitem__)
        is_better = scores[winner] < best - 1e-4
        rows += [
            {
                "step": step,
                "term": term,
                "aic": score,
                "aic_change": score - best,
                "added": "yes" if is_better and term == winner else "",
            }
            for term, score in scores.items()
        ]
        if not is_better:
            break
        chosen, best = [*chosen, winner], scores[winner]
    return [term for term in (*kept, *candidates) if term in chosen], rows


def under_creep(series: Series, fitted_factors: np.ndarray, rate: float) -> tuple[Index, TermTest]:
    """The index at another rate, and the Wald test of year. With year as a factor, creep moves nothing else."""
    index = series.index
    shift = np.log(fitted_factors / steady_creep(rate).factors(series.periods.times(index.periods)))
    logs = index.log_values + shift - index.base @ shift
    known = np.flatnonzero(np.isfinite(logs))
    if len(known) < 2:
        return index, TermTest()
    contrasts = np.diff(np.eye(len(known)), axis=0)
    changes, covariance = contrasts @ logs[known], contrasts @ index.covariance[np.ix_(known, known)] @ contrasts.T
    return replace(index, log_values=logs), TermTest.of(
        series.parts[0].model, changes @ np.linalg.solve(covariance, changes), len(changes)
    )
