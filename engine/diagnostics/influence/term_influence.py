"""Measure how far each term moves each period's catch rate away from the index (Bentley et al. 2012).

A term's influence on a period is the mean of its contribution to the linear predictor over that period's records, less
the mean over all records. If the term interacts with the period, all records are given that period for the second
mean: otherwise the influence would hold part of the period's own effect, and depend on which level comes first.

A shift is the change in an influence between the ends of the series. It is a weighted sum of the term's contributions
to the records, so its variance follows from the covariance of the coefficients. In the presence part of a delta model
the weights are those of the delta method for the log of the mean probability.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from engine.diagnostics.fitted_series import FittedSeries
from engine.index.parts import ModelPart
from engine.index.standardize import Specification
from engine.models import FactorCells, Term, TermRows, clustered_covariance, columns_of, with_levels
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
    shift_gradient: np.ndarray  # of the shift in its log ratios, by the part's coefficients

    def __add__(self, other: "TermInfluence") -> "TermInfluence":
        return TermInfluence(
            part=self.part,
            terms=(*self.terms, *other.terms),
            subjects=tuple(dict.fromkeys((*self.subjects, *other.subjects))),
            by_record=self.by_record + other.by_record,
            by_period=self.by_period + other.by_period,
            shift_gradient=self.shift_gradient + other.shift_gradient,
        )

    def shift_variance(self, fitted: FittedSeries, contrast: np.ndarray) -> float:
        """Return the variance of its shift. Where errors are clustered, that is the larger of the two kinds."""
        model = self.part.model
        gradient = self.shift_gradient[None]
        variance = model.covariance_of(gradient).item()
        if isinstance(fitted.specification, Specification) and fitted.specification.cluster:
            variance = max(variance, clustered_covariance([(model, gradient)], fitted.specification.cluster).item())
        if self.part.name == "presence":
            variance += self._variance_from_separated_levels(fitted, contrast)
        return variance

    def _variance_from_separated_levels(self, fitted: FittedSeries, contrast: np.ndarray) -> float:
        """Give each level that always or never had a catch, perhaps by chance, the variance of an ordinary level's."""
        model = self.part.model
        periods = fitted.period_codes(model.frame)
        row_weights = (contrast / np.maximum(np.bincount(periods, minlength=len(contrast)), 1))[periods]
        probability = model.y.mean()
        variance = 0.0
        for separation in model.separations:
            if any(separation.term == term.calls for term in self.terms):
                is_covered = separation.covers(model.frame)
                _, levels = FactorCells.find(separation.term, model.frame[is_covered])
                squares = np.bincount(levels, row_weights[is_covered]) ** 2 / np.bincount(levels)
                variance += squares.sum() * (1 - probability) / probability
        return variance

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


def measure_influences(
    fitted: FittedSeries, part: ModelPart, contrast: np.ndarray, progress: Progress
) -> Iterator[TermInfluence]:
    """Yield the influence of each term of a part, other than the period itself. `contrast` defines its shift."""
    model = part.model
    if not model.terms:
        return
    rows = model.frame[model.is_fitted]
    periods = fitted.period_codes(rows)
    counts = np.bincount(periods, minlength=len(fitted.period_names))
    own_weights, overall_shares = _weigh_records_for_shift(fitted, part, contrast)
    weight_by_period = np.bincount(periods, own_weights, len(counts))
    for term, _ in progress.each(model.terms[1:]):
        subjects = tuple(subject for subject in fitted.term_subjects(term.calls) if subject != "period")
        if not subjects:
            continue
        term_rows = TermRows(term, rows)
        effects = term_rows.times(model.coefficients)
        gradient = np.zeros(len(model.coefficients))
        gradient[term.columns] = term_rows.transpose_times(own_weights)
        period_means = np.bincount(periods, effects, len(counts)) / np.where(counts > 0, counts, np.nan)
        overall_means = np.full(len(counts), effects.mean())
        if columns_of(term.calls) & fitted.periods.columns:
            effects = np.zeros(len(rows))
            for period in np.flatnonzero(counts):
                progress.check()
                rows_in_period = with_levels(rows, fitted.periods.levels(fitted.period_names[period]))
                term_rows = TermRows(term, rows_in_period)
                effects_in_period = term_rows.times(model.coefficients)
                if contrast[period]:
                    gradient[term.columns] -= weight_by_period[period] * term_rows.transpose_times(overall_shares)
                overall_means[period] = effects_in_period.mean()
                effects += effects_in_period * counts[period] / len(rows)
        else:
            gradient[term.columns] -= weight_by_period.sum() * term_rows.transpose_times(overall_shares)
        yield TermInfluence(
            part=part,
            terms=(term,),
            subjects=subjects,
            by_record=effects - effects.mean(),
            by_period=period_means - overall_means,
            shift_gradient=gradient,
        )


def _weigh_records_for_shift(
    fitted: FittedSeries, part: ModelPart, contrast: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each fitted record's weight in a shift as one of its own period, and its share in the overall mix."""
    model = part.model
    periods = fitted.period_codes(model.frame)
    if part.name == "presence":
        slopes = model.working_weights
        totals = np.bincount(periods, model.y, len(contrast))
    else:
        slopes = np.full(len(model.fitted_y), 1 / model.y.mean() if part.link == "identity" else 1.0)
        totals = np.bincount(periods, model.is_fitted, len(contrast))
    return slopes * (contrast / np.maximum(totals, 1))[periods[model.is_fitted]], slopes / slopes.sum()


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
