"""Forward selection of the terms of one part, with the period forced in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.index.parts import ModelPart
from engine.index.periods import Periods
from engine.index.reporting.figures import PART
from engine.models import FormulaTerm, columns_of, refit_with_terms, term_label
from engine.progress import Progress
from engine.report import Column, Table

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


@dataclass(frozen=True)
class _Score:
    edf: float
    aic: float
    deviance: float


@dataclass(frozen=True, eq=False)
class Selection:
    part: str
    terms: list[FormulaTerm]
    gains: dict[FormulaTerm, float]  # of each candidate, when it was added or last tried
    rows: list[dict[str, object]]


def _score(parts: Sequence[ModelPart], terms: Sequence[FormulaTerm], progress: Progress) -> _Score:
    """Added up over the series. The smoothness and shape are the fullest model's, so that deviances compare."""
    totals = np.zeros(3)
    for part in parts:
        model = refit_with_terms(
            part.model, [term for term in terms if term in part.model.formula.terms], progress.quietly()
        )
        if model is None:
            return _Score(np.nan, np.nan, np.nan)
        misfit = -2 * replace(part, model=model).log_likelihood
        if not model.family.has_likelihood:
            misfit = model.deviance / part.model.dispersion
        totals += model.edf, misfit + 2 * (model.parameters + part.model.family.estimates_shape), model.deviance
    return _Score(*totals)


def select_terms(parts: Sequence[ModelPart], periods: Periods, least_gain: float, progress: Progress) -> Selection:
    """`parts` is the same part of each series, fitted with every candidate. `least_gain` is a share of the deviance."""
    every = list(dict.fromkeys(term for part in parts for term in part.model.formula.terms))
    chosen = [term for term in every if columns_of(term) <= periods.columns]
    null, best = _score(parts, [], progress).deviance or np.nan, _score(parts, chosen, progress)
    most, done, gains = sum(range(len(every) - len(chosen) + 1)), 0, {}

    def row(step: int, term: str, score: _Score, added: bool) -> dict[str, object]:
        own = {"part": parts[0].name, "step": step, "term": term, "edf": score.edf, "aic": score.aic}
        changes = {"aic_change": score.aic - best.aic, "gain": (best.deviance - score.deviance) / null} if step else {}
        return own | changes | {"explained": 1 - score.deviance / null, "added": "yes" * added}

    rows = [row(0, " + ".join(map(term_label, chosen)), best, True)]
    for step in range(1, len(every) + 1):
        waiting, scores = [term for term in every if term not in chosen], {}
        # An interaction waits for the terms that it is made of.
        for term in (term for term in waiting if not any(_is_margin(other, term) for other in waiting)):
            progress.update((done := done + 1) / most, f"Trying {term_label(term)}{parts[0].where}")
            scores[term] = _score(parts, [other for other in every if other in chosen or other == term], progress)
            gains[term] = (best.deviance - scores[term].deviance) / null
        good = [term for term, score in scores.items() if score.aic < best.aic - 1e-6 and gains[term] >= least_gain]
        winner = min(good, key=lambda term: scores[term].aic, default=None)
        rows += [row(step, term_label(term), score, term == winner) for term, score in scores.items()]
        if winner is None:
            break
        chosen, best = [*chosen, winner], scores[winner]
    return Selection(parts[0].name, chosen, gains, rows)


def _is_margin(term: FormulaTerm, of: FormulaTerm) -> bool:
    return set(term) < set(of) or (len(term) == 1 and not term[0].function and term[0].columns == {of[0].by})


def selection_table(selections: Sequence[Selection], least_gain: float) -> Table:
    caption = (
        "At each step, the term that lowers the AIC most is added, of those that lower it and explain at least "
        f"{100 * least_gain:g}% more of the deviance. All the models are fitted to the same records."
    )
    return Table.of(
        "selection",
        "Choice of terms",
        caption,
        _COLUMNS,
        (row for s in selections for row in s.rows),
        discloses="summaries",
    )
