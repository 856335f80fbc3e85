"""Choosing the terms and the family."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

from engine.diagnostics.selection.cross_validation import assign_folds
from tests.support.analyses import analyse, codes_of, finding
from tests.support.fishery import TERMS, caught, fitted, reviewed, trips

HAULS = caught(trips(1200))


def suggested(report):
    return dict(report.tables["suggestion"].frame.to_numpy())


def test_further_terms_have_the_aic_and_the_deviance_of_statsmodels():
    random = np.random.default_rng(5)
    frame = HAULS.drop(columns="depth").assign(tide=random.normal(size=1200), wind=random.normal(size=1200))
    frame["catch"] *= np.exp(0.3 * frame.tide)
    report = reviewed(frame, "suggest", "year + tide", suggest="terms", candidates="wind")
    terms = "C(year) + vessel + C(month) + area"
    for _, rows in report.tables["selection"].frame.groupby("step"):
        for row in rows.itertuples():
            added = f" + {row.term}" if row.step > 0 else ""
            fit = smf.ols(f"np.log(catch / effort) ~ {terms}{added}", frame).fit()
            # Leadline counts the variance as a parameter, and is on the scale of the catch.
            assert row.aic == pytest.approx(fit.aic + 2 + 2 * np.log(frame.catch).sum())
            assert row.explained == pytest.approx(fit.rsquared)
        terms += "".join(f" + {term}" for term in rows.query("added == 'yes' and step > 0").term)
    assert set(suggested(report)["formula"].split(" + ")) == {"year", "vessel", "month", "area", "tide"}
    strict = reviewed(frame, "suggest", "year + tide", suggest="terms", least_gain=90)
    assert "tide" not in suggested(strict)["formula"]


def test_the_suggested_model_is_the_default_one():
    remedy = finding(reviewed(HAULS, "suggest", "year", "poisson", suggest="model", folds=2), "suggestion").remedies[0]
    assert remedy.settings == analyse(HAULS).chosen_settings


def test_an_interaction_is_found_if_it_is_offered_and_real():
    frame = trips(1200)
    real = caught(frame.assign(rate=frame.rate - 0.25 * (frame.year - 2001) * (frame.area == "B")))
    for hauls in (real, HAULS):
        formula = suggested(reviewed(hauls, "suggest", suggest="terms", candidates="year:area"))["formula"]
        assert ("year:area" in formula) == (hauls is real)


@pytest.mark.parametrize(
    ("truth", "start"),
    [
        ("lognormal", "gamma"),
        ("gamma", "lognormal"),
        ("delta-gamma", "tweedie"),
        ("delta-lognormal", "delta-gamma"),
        ("negative-binomial", "delta-lognormal"),
    ],
)
def test_the_true_family_is_chosen_from_a_wrong_start(truth, start):
    report = reviewed(caught(trips(), truth, spread=0.8), "suggest", TERMS, start, suggest="family", folds=3)
    assert suggested(report)["family"] == truth
    families = report.tables["families"].frame
    assert (families.groupby("kind").aic_change.min() == 0).all()


def test_the_score_is_the_density_that_least_squares_gives_to_the_blocks_held_out():
    report = reviewed(HAULS, "suggest", suggest="family", folds=3)
    blocks = HAULS.groupby(["year", "vessel"]).ngroup()
    folds = assign_folds(blocks, HAULS.year, 3, 1)
    scores = []
    for fold in range(3):
        fit = smf.ols("np.log(catch / effort) ~ C(year) + vessel + area + depth", HAULS[folds != fold]).fit()
        held = HAULS[folds == fold]
        scores.append(
            stats.lognorm(np.sqrt(fit.scale), scale=held.effort * np.exp(fit.predict(held))).logpdf(held.catch)
        )
    score = report.tables["families"].frame.set_index("family").score["lognormal"]
    assert score == pytest.approx(np.concatenate(scores).mean())


def test_a_vessel_year_is_never_split_and_every_year_is_in_every_fit():
    blocks = HAULS.groupby(["year", "vessel"]).ngroup()
    folds = assign_folds(blocks, HAULS.year, 5, 1)
    assert (folds.groupby(blocks).nunique() == 1).all()
    assert (pd.crosstab(HAULS.year, folds) > 0).all(axis=None)


def test_a_suggestion_that_is_taken_is_made_again_and_gives_the_index_that_it_showed():
    frame = caught(trips(1200), "gamma")
    first = reviewed(frame, "suggest", "year + month", suggest="model", folds=3)
    assert suggested(first)["family"] == "gamma"
    second = reviewed(frame, "suggest", suggest="model", folds=3, **suggested(first))
    assert "suggestion-taken" in codes_of(second)
    shown = first.figures["suggested_index"].layers[-1].y
    assert np.exp(fitted(frame, **suggested(first))[1].fitted_series[0].series.index.log_values) == pytest.approx(shown)
