"""Choose the terms of one part of a model by forward selection, on top of some that are kept in any case.

Each step adds the term that lowers the AIC most, of those that also explain a given share of the null deviance. The
second condition is needed because with many records the AIC favours nearly any term. A quasi-Poisson has no
likelihood, so its deviance over the fullest model's dispersion stands in for minus twice the log-likelihood.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from engine.diagnostics.selection.greedy import ForwardStep, select_forward
from engine.index.parts import ModelPart
from engine.index.reporting.figures import PART
from engine.messages import tr
from engine.models import FormulaTerm, refit_with_terms, term_label
from engine.progress import Progress
from engine.report import Column, Table

_MIN_AIC_DROP = 1e-6  # anything less is rounding
_COLUMNS = {
    "part": PART,
    "step": Column("Step"),
    "term": Column("Term"),
    "edf": Column("edf", 1, "The effective number of coefficients of the model with this term"),
    "aic": Column(
        "AIC", 1, "For a quasi-Poisson: the deviance over the fullest model's dispersion, plus twice the edf"
    ),
    "aic_change": Column("Change", 1),
    "explained": Column("Explained", 1, "The share of the null deviance that the model explains", kind="percent"),
    "gain": Column("Gain", 2, "What this term adds to that share", kind="percent"),
    "added": Column("Added"),
}


@dataclass(frozen=True, eq=False)
class TermSelection:
    """A selection holds the terms that were added for one part, and a table row for each model that was tried."""

    added: list[FormulaTerm]
    rows: list[dict[str, object]]


@dataclass(frozen=True)
class _Score:
    edf: float
    aic: float
    deviance: float

    def gain_over(self, baseline: "_Score", null_deviance: float) -> float:
        """Return the share of the null deviance that this model explains and the baseline does not."""
        return (baseline.deviance - self.deviance) / null_deviance


def select_terms(
    parts: Sequence[ModelPart], kept: Sequence[FormulaTerm], least_gain: float, progress: Progress
) -> TermSelection:
    """Select among the terms of `parts`, which is the same part of each series, fitted with every candidate.

    `least_gain` is the share of the null deviance that a term must explain.
    """
    all_terms = list(dict.fromkeys(term for part in parts for term in part.model.formula.terms))
    forced = [term for term in all_terms if term in kept]
    candidates = [term for term in all_terms if term not in forced]
    null_deviance = _score_terms(parts, [], progress).deviance or np.nan
    forced_score = _score_terms(parts, forced, progress)
    max_trials = sum(range(len(candidates) + 1))
    trial_numbers = count(1)

    def score(added: list[FormulaTerm]) -> _Score:
        status = tr("Trying {term}{in_part}", term=term_label(added[-1]), in_part=parts[0].in_part)
        progress.update(next(trial_numbers) / max_trials, status)
        return _score_terms(parts, [term for term in all_terms if term in forced or term in added], progress)

    def pick_winner(baseline: _Score, scores: Mapping[FormulaTerm, _Score]) -> FormulaTerm | None:
        good_enough = [
            term
            for term, trial in scores.items()
            if trial.aic < baseline.aic - _MIN_AIC_DROP and trial.gain_over(baseline, null_deviance) >= least_gain
        ]
        return min(good_enough, key=lambda term: scores[term].aic, default=None)

    added = []
    first_row = _describe_model(" + ".join(map(term_label, forced)), forced_score, null_deviance)
    rows = [first_row | {"step": 0, "added": "yes"}]
    for step in select_forward(candidates, forced_score, score=score, pick_winner=pick_winner, must_precede=_is_margin):
        rows += _describe_step(step, null_deviance)
        if step.winner is not None:
            added.append(step.winner)
    name = parts[0].name
    return TermSelection(added=added, rows=[{"part": name, **row} for row in rows])


def _score_terms(parts: Sequence[ModelPart], terms: Sequence[FormulaTerm], progress: Progress) -> _Score:
    """Refit each series with these terms, and add up the scores.

    The smoothness and the family's shape are the fullest model's, so that deviances compare.
    """
    totals = np.zeros(3)
    for part in parts:
        usable_terms = [term for term in terms if term in part.model.formula.terms]
        model = refit_with_terms(part.model, usable_terms, progress.quietly())
        if model is None:
            return _Score(edf=np.nan, aic=np.nan, deviance=np.nan)
        if model.family.has_likelihood:
            misfit = -2 * replace(part, model=model).log_likelihood
        else:
            misfit = model.deviance / part.model.dispersion
        aic = misfit + 2 * (model.n_parameters + part.model.family.estimates_shape)
        totals += (model.edf, aic, model.deviance)
    return _Score(*totals)


def _is_margin(term: FormulaTerm, interaction: FormulaTerm) -> bool:
    """Tell whether a term is one of those that an interaction is made of, or the factor that a smooth varies by."""
    is_plain_column = len(term) == 1 and not term[0].function
    return set(term) < set(interaction) or (is_plain_column and term[0].columns == {interaction[0].by})


def _describe_model(label: str, score: _Score, null_deviance: float) -> dict[str, object]:
    return {"term": label, "edf": score.edf, "aic": score.aic, "explained": 1 - score.deviance / null_deviance}


def _describe_step(step: ForwardStep[FormulaTerm, _Score], null_deviance: float) -> list[dict[str, object]]:
    return [
        {
            **_describe_model(term_label(term), trial, null_deviance),
            "step": step.number,
            "aic_change": trial.aic - step.baseline.aic,
            "gain": trial.gain_over(step.baseline, null_deviance),
            "added": "yes" if term == step.winner else "",
        }
        for term, trial in step.scores.items()
    ]


def selection_table(selections: Sequence[TermSelection], least_gain: float) -> Table:
    """Tabulate every model that was tried, part by part and step by step."""
    caption = tr(
        "At each step, the term that lowers the AIC most is added, of those that lower it and explain at least "
        "{percentage:g}% more of the deviance. All the models are fitted to the same records.",
        percentage=100 * least_gain,
    )
    rows = [row for selection in selections for row in selection.rows]
    return Table.of("selection", "Choice of terms", caption, _COLUMNS, rows, discloses="summaries")
