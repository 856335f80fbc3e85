"""Measure how far each term moves each period's catch rate away from the index (Bentley et al. 2012).

A term's influence on a period is the mean of its contribution to the linear predictor over that period's records, less
the mean over all records. If the term interacts with the period, all records are given that period for the second
mean: otherwise the influence would hold part of the period's own effect, and depend on which level comes first.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from engine.diagnostics.fitted_series import FittedSeries
from engine.index.parts import ModelPart
from engine.models import Term, TermRows, columns_of, with_levels
from engine.progress import Progress

_LOG_ODDS_CLASSES = 300
_MAX_LOG_ODDS = 30


@dataclass(frozen=True, eq=False)
class TermInfluence:
    """The influence is that of one or several terms in one part, on the scale of its link."""

    part: ModelPart
    terms: tuple[Term, ...]
    subjects: tuple[str, ...]  # what the terms are about: vessel, depth, position
    by_record: np.ndarray  # centred, for the fitted records; averaged over the periods, where it differs by them
    by_period: np.ndarray

    def __add__(self, other: "TermInfluence") -> "TermInfluence":
        return TermInfluence(
            part=self.part,
            terms=(*self.terms, *other.terms),
            subjects=tuple(dict.fromkeys((*self.subjects, *other.subjects))),
            by_record=self.by_record + other.by_record,
            by_period=self.by_period + other.by_period,
        )

    def log_ratios(self, fitted: FittedSeries) -> np.ndarray:
        """Return the log of what it multiplies each period's catch rate by, or in a binomial model its odds."""
        if self.part.link == "identity":
            return _log_if_positive(1 + self.by_period / self.part.model.y.mean())
        if self.part.name == "presence":
            return self._log_probability_ratios(fitted)
        return self.by_period

    def _log_probability_ratios(self, fitted: FittedSeries) -> np.ndarray:
        """Compare each period's probability of a catch under its own mix of this term's values and the overall mix.

        A mean of log odds will not do: it makes much of the difference between seldom and very seldom. So the
        term's values and the rest of the predictor are each put in fine classes, and every pair of classes is tried.
        """
        model = self.part.model
        period_count = len(fitted.period_names)
        periods = fitted.period_codes(model.frame)
        remainders, remainder_counts = _classify(
            model.fitted_eta - self.by_record, periods[model.is_fitted], period_count
        )
        effects, effect_counts = _classify(self.by_record, periods[model.is_fitted], period_count)
        formula_terms = [term.calls for term in self.terms]
        for separation in model.separations:
            if separation.term in formula_terms:
                effects = np.append(effects, separation.sign * np.inf)
                separated_counts = np.bincount(periods, separation.covers(model.frame), period_count)
                effect_counts = np.column_stack([effect_counts, separated_counts])
        # By period and class: how many of the period's records would have a catch if all had that class's effect.
        expected = remainder_counts @ expit(remainders[:, None] + effects)
        with np.errstate(invalid="ignore", divide="ignore"):
            with_own_mix = (expected * effect_counts).sum(axis=1) / effect_counts.sum(axis=1)
            with_overall_mix = expected @ effect_counts.sum(axis=0) / effect_counts.sum()
            ratios = with_own_mix / with_overall_mix
        # Where every record had a catch, no mix would have changed that.
        return np.where(remainder_counts.any(axis=1), _log_if_positive(ratios), 0)


def measure_influences(fitted: FittedSeries, part: ModelPart, progress: Progress) -> Iterator[TermInfluence]:
    """Yield the influence of each term of a part, other than the period itself."""
    model = part.model
    rows = model.frame[model.is_fitted]
    periods = fitted.period_codes(rows)
    counts = np.bincount(periods, minlength=len(fitted.period_names))
    for term, _ in progress.each(model.terms[1:]):
        subjects = tuple(subject for subject in fitted.term_subjects(term.calls) if subject != "period")
        if not subjects:
            continue
        effects = TermRows(term, rows).times(model.coefficients)
        period_means = np.bincount(periods, effects, len(counts)) / np.where(counts > 0, counts, np.nan)
        overall_means = np.full(len(counts), effects.mean())
        if columns_of(term.calls) & fitted.periods.columns:
            effects = np.zeros(len(rows))
            for period in np.flatnonzero(counts):
                progress.check()
                rows_in_period = with_levels(rows, fitted.periods.levels(fitted.period_names[period]))
                effects_in_period = TermRows(term, rows_in_period).times(model.coefficients)
                overall_means[period] = effects_in_period.mean()
                effects += effects_in_period * counts[period] / len(rows)
        yield TermInfluence(
            part=part,
            terms=(term,),
            subjects=subjects,
            by_record=effects - effects.mean(),
            by_period=period_means - overall_means,
        )


def merge_by_subject(influences: list[TermInfluence]) -> list[TermInfluence]:
    """Add up the terms that share a subject, since how its effect is split between them is a matter of coding."""
    groups: list[TermInfluence] = []
    for influence in influences:
        related = [group for group in groups if set(group.subjects) & set(influence.subjects)]
        position = groups.index(related[0]) if related else len(groups)
        merged = influence
        for group in reversed(related):
            merged = group + merged
            groups.remove(group)
        groups.insert(position, merged)
    return groups


def _classify(log_odds: np.ndarray, periods: np.ndarray, period_count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean of each fine class that has any values, and their counts by period and class."""
    low = max(log_odds.min(), -_MAX_LOG_ODDS)
    high = min(log_odds.max(), _MAX_LOG_ODDS)
    codes = ((log_odds.clip(low, high) - low) / ((high - low) or 1) * (_LOG_ODDS_CLASSES - 1)).astype(int)
    cells = periods * _LOG_ODDS_CLASSES + codes
    counts = np.bincount(cells, minlength=period_count * _LOG_ODDS_CLASSES).reshape(period_count, _LOG_ODDS_CLASSES)
    is_used = counts.any(axis=0)
    means = np.bincount(codes, log_odds, _LOG_ODDS_CLASSES)[is_used] / counts.sum(axis=0)[is_used]
    return means, counts[:, is_used].astype(float)


def _log_if_positive(values: np.ndarray) -> np.ndarray:
    return np.log(np.where(values > 0, values, np.nan))
