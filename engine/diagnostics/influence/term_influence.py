"""How far each term pulls each period's catch rate away from the index (Bentley and others, 2012).

A term's pull on a period is the mean of its contribution to the linear predictor over that period's records, less the
mean over all records. If the term interacts with the period, all records are given that period for the second mean:
otherwise the pull would hold part of the period's own effect, and depend on which level comes first.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from engine.diagnostics.fitted_series import FittedSeries
from engine.index.parts import ModelPart
from engine.models import Term, TermRows, columns_of, with_levels
from engine.progress import Progress

_CLASSES = 300
_FARTHEST = 30  # log odds


@dataclass(frozen=True, eq=False)
class TermInfluence:
    """Of one or several terms in one part, on the scale of its link."""

    part: ModelPart
    terms: tuple[Term, ...]
    subjects: tuple[str, ...]  # what the terms are about: vessel, depth, position
    by_record: np.ndarray  # centred, for the fitted records; averaged over the periods, where it differs by them
    by_period: np.ndarray

    def plus(self, other: "TermInfluence") -> "TermInfluence":
        subjects = tuple(dict.fromkeys((*self.subjects, *other.subjects)))
        totals = self.by_record + other.by_record, self.by_period + other.by_period
        return TermInfluence(self.part, (*self.terms, *other.terms), subjects, *totals)

    def log_ratios(self, case: FittedSeries) -> np.ndarray:
        """By period, the log of what it multiplies the catch rate by. In a binomial model, the odds of a catch."""
        model = self.part.model
        if self.part.link == "identity":
            ratios = 1 + self.by_period / model.y.mean()
            return np.log(np.where(ratios > 0, ratios, np.nan))
        if self.part.name != "presence":
            return self.by_period
        return self._on_chances(case)

    def _on_chances(self, case: FittedSeries) -> np.ndarray:
        """Each period's chance of a catch with its own mix of this term's values, over that with the overall mix.

        A mean of log odds will not do: it makes much of the difference between seldom and very seldom. So the
        term's values and the rest of the predictor are each put in fine classes, and every pair of classes is tried.
        """
        model, size = self.part.model, len(case.names)
        periods = case.period_of(model.frame)
        rests, rest_counts = _classes(model.fitted_eta - self.by_record, periods[model.fitted], size)
        effects, counts = _classes(self.by_record, periods[model.fitted], size)
        atoms = [term.calls for term in self.terms]
        for limit in (limit for limit in model.separations if limit.term in atoms):
            effects = np.append(effects, limit.sign * np.inf)
            counts = np.column_stack([counts, np.bincount(periods, limit.covers(model.frame), size)])
        chances = rest_counts @ expit(rests[:, None] + effects)
        with np.errstate(invalid="ignore", divide="ignore"):
            own = (chances * counts).sum(axis=1) / counts.sum(axis=1)
            ratios = own / (chances @ counts.sum(axis=0) / counts.sum())
        # Where every record had a catch, no mix would have changed that.
        return np.where(rest_counts.any(axis=1), np.log(np.where(ratios > 0, ratios, np.nan)), 0)


def _classes(values: np.ndarray, periods: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The mean of each class that has any values, and how many each period has in it."""
    low, high = max(values.min(), -_FARTHEST), min(values.max(), _FARTHEST)
    codes = ((values.clip(low, high) - low) / ((high - low) or 1) * (_CLASSES - 1)).astype(int)
    counts = np.bincount(periods * _CLASSES + codes, minlength=size * _CLASSES).reshape(size, _CLASSES)
    used = counts.any(axis=0)
    return np.bincount(codes, values, _CLASSES)[used] / counts.sum(axis=0)[used], counts[:, used].astype(float)


def pulls_of(case: FittedSeries, part: ModelPart, progress: Progress) -> Iterator[TermInfluence]:
    model = part.model
    rows = model.frame[model.fitted]
    periods = case.period_of(rows)
    counts = np.bincount(periods, minlength=len(case.names))
    for term, _ in progress.each(model.terms[1:]):
        if not (subjects := tuple(each for each in case.subjects(term.calls) if each != "period")):
            continue
        own = TermRows(term, rows).times(model.coefficients)
        centres = np.full(len(counts), own.mean())
        means = np.bincount(periods, own, len(counts)) / np.where(counts > 0, counts, np.nan)
        if columns_of(term.calls) & case.periods.columns:
            own = np.zeros(len(rows))
            for at in np.flatnonzero(counts):
                progress.check()
                then = TermRows(term, with_levels(rows, case.periods.levels(case.names[at]))).times(model.coefficients)
                centres[at] = then.mean()
                own += then * counts[at] / len(rows)
        yield TermInfluence(part, (term,), subjects, own - own.mean(), means - centres)


def by_subject(pulls: list[TermInfluence]) -> list[TermInfluence]:
    """Terms that share a subject are added up: how its effect is split between them is a matter of coding."""
    groups: list[TermInfluence] = []
    for pull in pulls:
        kin = [group for group in groups if set(group.subjects) & set(pull.subjects)]
        place = groups.index(kin[0]) if kin else len(groups)
        for group in reversed(kin):
            pull = group.plus(pull)
            groups.remove(group)
        groups.insert(place, pull)
    return groups
