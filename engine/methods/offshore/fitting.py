"""Fit the GLM, which gives theta and chooses the terms, and then the GAM, which gives the index.

A vessel-week's catch is negative binomial, with mean μ and variance μ + μ²/θ. With E days fished, and the creep factor
c[year] by which a day's fishing has gained,

    GLM:   log μ = log(c[year] E) + year + fleet + month + latitude * longitude + ele
    GAM:   log μ = log(c[year] E) + year + fleet + month + s(longitude, latitude) + ele.

The GLM estimates θ by maximum likelihood. The GAM keeps that θ, and chooses the smoothness of its surface by UBRE. Its
exp(year) is the index.

Source: the working paper on the offshore fleets' CPUE for the 2022 jack mackerel benchmark of the South Pacific
Regional Fisheries Management Organisation (SPRFMO).
"""

from dataclasses import dataclass, replace

import pandas as pd

from engine.index.series import Series
from engine.index.standardize import Specification, require_comparable_totals, standardize
from engine.methods.offshore.terms import (
    POSITION_PLANE,
    POSITION_SURFACE,
    ProposedTerms,
    SelectedTerms,
    build_formula,
    select_terms,
)
from engine.models import NegativeBinomial
from engine.progress import Progress
from engine.report import WHOLE


@dataclass(frozen=True, eq=False)
class OffshoreFits:
    """The two models have the same terms, except for that of position."""

    selection: SelectedTerms
    glm: Series
    gam: Series  # its time includes the GLM's
    gam_specification: Specification


def fit_models(base: Specification, weeks: pd.DataFrame, proposal: ProposedTerms, progress: Progress) -> OffshoreFits:
    """Select the terms, and fit both models. `base` specifies everything but the formula."""
    require_comparable_totals(weeks, base.periods)  # raises before the selection, unless two years have a catch
    selection = select_terms(proposal, base, weeks, progress.part(0, 0.4))

    glm_specification = replace(base, formula=build_formula(selection.terms))
    glm = standardize(WHOLE, glm_specification, weeks, progress.part(0.4, 0.5))
    family = glm.parts[0].model.family
    assert isinstance(family, NegativeBinomial)

    gam_terms = [POSITION_SURFACE if term == POSITION_PLANE else term for term in selection.terms]
    # With theta fixed the dispersion is known, and the criterion `gcv` is then UBRE.
    gam_specification = replace(base, formula=build_formula(gam_terms), theta=family.theta, smoothness="gcv")
    gam = standardize(WHOLE, gam_specification, weeks, progress.part(0.5, 1))
    gam = replace(gam, seconds=glm.seconds + gam.seconds)
    return OffshoreFits(selection=selection, glm=glm, gam=gam, gam_specification=gam_specification)
