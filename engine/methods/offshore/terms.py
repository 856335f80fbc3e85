"""Settle the terms of the GLM: those that are kept, and those that must earn their place by forward selection.

Year is always in the model. Each step adds the candidate that gives the lowest

    AIC = 2 (number of parameters) - 2 (log likelihood),

as long as that is lower than before. A candidate that the years already account for is passed over.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.diagnostics.selection.greedy import ForwardStep, select_forward
from engine.errors import InputError
from engine.index.standardize import Specification, fit_parts
from engine.logbook import Logbook
from engine.methods.offshore.options import OffshoreOptions
from engine.models import Formula, parse_formula, term_label
from engine.progress import Progress
from engine.report import Column, Table

POSITION_PLANE = "latitude * longitude"  # the GLM's term for position
POSITION_SURFACE = "s(longitude, latitude)"  # the GAM's

_MIN_AIC_GAIN = 1e-4  # a smaller one may be no more than the error of the fit

_SELECTION_COLUMNS = {
    "step": Column("Step"),
    "term": Column("Term"),
    "aic": Column("AIC", 1),
    "aic_change": Column("Change", 1),
    "added": Column("Added"),
}


@dataclass(frozen=True)
class ProposedTerms:
    """The kept terms are in the model whatever the AIC, and each candidate only if it lowers the AIC."""

    kept: Sequence[str]
    candidates: Sequence[str]

    @property
    def full_formula(self) -> Formula:
        return build_formula([*self.kept, *self.candidates])


@dataclass(frozen=True)
class SelectedTerms:
    """The terms are the outcome of the steps of a forward selection. There are no steps if there were no candidates."""

    proposal: ProposedTerms
    steps: Sequence[ForwardStep[str, float]] = ()

    @property
    def terms(self) -> list[str]:
        """List the kept and the added terms, in the order in which they were proposed."""
        winners = {step.winner for step in self.steps}
        return [*self.proposal.kept, *(term for term in self.proposal.candidates if term in winners)]


def build_formula(terms: Sequence[str]) -> Formula:
    """Return the formula with these terms besides year and the offset."""
    return parse_formula(" + ".join(["catch ~ year", *terms, "offset(log(effort))"]))


def propose_terms(weeks: Logbook, options: OffshoreOptions, efficiency_column: str) -> ProposedTerms:
    """List the paper's terms and the user's. The paper's are kept, unless the settings make them candidates too."""
    paper_terms = [efficiency_column, "month", POSITION_PLANE]
    if options.climate:
        paper_terms.append("ele")

    other_terms = ["climate"] if options.other_climate else []
    if options.candidates.strip():
        typed_terms = [term_label(term) for term in parse_formula(options.candidates, weeks.resolve).terms]
        other_terms += [term for term in typed_terms if term not in paper_terms]

    if options.stepwise:
        return ProposedTerms(kept=[], candidates=paper_terms + other_terms)
    return ProposedTerms(kept=paper_terms, candidates=other_terms)


def select_terms(
    proposal: ProposedTerms, base: Specification, weeks: pd.DataFrame, progress: Progress
) -> SelectedTerms:
    """Choose among the candidates by forward selection. `base` specifies everything but the formula."""
    if not proposal.candidates:
        return SelectedTerms(proposal)

    def compute_aic(added_terms: Sequence[str]) -> float:
        fraction_done = len(added_terms) / (len(proposal.candidates) + 1)
        specification = replace(base, formula=build_formula([*proposal.kept, *added_terms]))
        parts, _ = fit_parts(specification, weeks, progress.part(fraction_done, fraction_done))
        return 2 * parts[0].model.n_parameters - 2 * parts[0].log_likelihood

    def score(added_terms: Sequence[str]) -> float:
        try:
            return compute_aic(added_terms)
        except InputError:
            return np.inf

    steps = select_forward(proposal.candidates, compute_aic([]), score=score, pick_winner=_pick_lowest_aic)
    return SelectedTerms(proposal, list(steps))


def selection_table(selection: SelectedTerms) -> Table:
    """Give a row to the starting model, and one to each candidate at each step. There must be a step."""
    starting_terms = " + ".join(["year", *selection.proposal.kept])
    rows = [{"step": 0, "term": starting_terms, "aic": selection.steps[0].baseline, "added": "yes"}]
    for step in selection.steps:
        for term, aic in step.scores.items():
            added = "yes" if term == step.winner else ""
            rows.append(
                {"step": step.number, "term": term, "aic": aic, "aic_change": aic - step.baseline, "added": added}
            )
    caption = "At each step, the candidate that lowers the GLM's AIC most is added."
    return Table.of("selection", "Choice of terms", caption, _SELECTION_COLUMNS, rows, discloses="summaries")


def _pick_lowest_aic(baseline: float, aic_by_term: Mapping[str, float]) -> str | None:
    best = min(aic_by_term, key=lambda term: aic_by_term[term])
    return best if aic_by_term[best] < baseline - _MIN_AIC_GAIN else None
