"""Check the index and its errors against a refit by statsmodels, for users who have no R.

With G the gradient of the log index by the coefficients, the other fit's log index is Leadline's plus G times the
difference of their coefficients. That is exact to first order, and they should differ only by rounding. Its covariance
is G V G', with the other fit's V.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.diagnostics.diagnostic import MethodFit, Offer, SeriesDiagnostic
from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.stability.statsmodels_refit import refit_with_statsmodels
from engine.errors import InputError
from engine.index.means import predict_means
from engine.index.reporting.figures import period_column
from engine.index.rows import RowMaker
from engine.index.standardize import Specification
from engine.messages import join_sentences, tr
from engine.models import Model, NegativeBinomial, Term, Tweedie
from engine.progress import Progress
from engine.report import Column, Finding, ReportPatch, Section, Table
from engine.settings import setting

# The work of a dense fit is counted as n (p² + _WORK_PER_ROW), for n rows and p coefficients.
_WORK_PER_ROW = 2000
_MAX_QUICK_WORK = 3e8  # about a second
_MAX_WORK = 1e10
_MAX_ENTRIES = 2e7  # of the design matrix, of which statsmodels makes several copies
_MAX_INDEX_DIFFERENCE = 0.005  # relative
_MAX_ERROR_DIFFERENCE = 0.02


@dataclass(frozen=True)
class _StatsmodelsCheck(SeriesDiagnostic):
    title = "The second opinion"

    def examine_series(self, fitted: FittedSeries, progress: Progress) -> ReportPatch:
        try:
            held = [_choose_held_terms(part.model) for part in fitted.series.parts]
            comparison = _compare(fitted, held, progress)
        except InputError as error:  # that says nothing against the index, so it is no warning
            message = tr("There is no second opinion. {cause}", cause=error)
            advice = "A reviewer who has R can check a general standardization with the exported reproduce.R."
            return ReportPatch(findings=(Finding("note", "no-second-opinion", message, advice),))
        scope = join_sentences(*_describe_scope(fitted, held))
        columns = {
            "period": period_column(fitted.periods),
            "index": Column("Index", 6),
            "statsmodels_index": Column("By statsmodels", 6),
            "log_se": Column("SE of log", 6, "From the coefficients alone, without any clustering"),
            "statsmodels_log_se": Column("Its SE of log", 6, idle=""),
        }
        table = Table.of("second_opinion", "Second opinion", scope, columns, comparison, discloses="summaries")
        return ReportPatch((Section("stability", "Stability", (table,)),), (_judge(comparison, scope),))


@dataclass(frozen=True)
class QuickSecondOpinion(_StatsmodelsCheck):
    """Refit with statsmodels after every fit for which that is quick."""

    key = "quick_second_opinion"

    def examine(self, fit: MethodFit, progress: Progress) -> ReportPatch:
        return super().examine(fit, progress) if _is_quick(fit) else ReportPatch()


@dataclass(frozen=True)
class SecondOpinion(_StatsmodelsCheck):
    """Refit a larger model with statsmodels, on request."""

    key = "second_opinion"
    offer = Offer(
        "Second opinion",
        "Does another program get the same index? Refits the model with statsmodels. A small model has this already.",
        {"second_opinion": True},
    )

    second_opinion: bool = setting(False, "Refit with statsmodels")

    def examine(self, fit: MethodFit, progress: Progress) -> ReportPatch:
        if _is_quick(fit) and getattr(fit.method, "diagnoses", False):
            message = "A model of this size gets its second opinion after every fit: see the table of that name."
            return ReportPatch(findings=(Finding("note", "second-opinion-given", message),))
        return super().examine(fit, progress)


def _is_quick(fit: MethodFit) -> bool:
    if not all(isinstance(fitted.specification, Specification) for fitted in fit.fitted_series):
        return False
    models = [part.model for fitted in fit.fitted_series for part in fitted.series.parts]
    return sum(_count_work(len(model.y), len(model.coefficients)) for model in models) <= _MAX_QUICK_WORK


def _count_work(n_rows: int, n_coefficients: int) -> int:
    return n_rows * (n_coefficients**2 + _WORK_PER_ROW)


def _choose_held_terms(model: Model) -> list[Term]:
    """Hold the widest smooths and random effects until the rest is small enough. Raise InputError if it never is."""
    penalized = [term for term in (*model.terms, *model.noise_terms) if term.is_random or term.is_smooth]
    penalized.sort(key=lambda term: -term.width)
    for count in range(len(penalized) + 1):
        width = len(model.coefficients) - sum(term.width for term in penalized[:count])
        if _count_work(len(model.y), width) <= _MAX_WORK and len(model.y) * width <= _MAX_ENTRIES:
            return penalized[:count]
    raise InputError("The model has too many records and levels for statsmodels.")


def _compare(fitted: FittedSeries, held: Sequence[list[Term]], progress: Progress) -> pd.DataFrame:
    """Return both indices and their errors by period. With any term held, statsmodels' errors are not comparable."""
    series = fitted.series
    if not fitted.has_index.any():
        raise InputError("No period has an index.")
    changes = np.zeros(len(fitted.period_names))
    variances = np.zeros(len(changes))
    other_variances = np.zeros(len(changes))
    gradients = _find_gradients(fitted, progress.part(0, 0.1))
    for number, (part, part_progress) in enumerate(progress.part(0.1, 1).each(series.parts)):
        if not part.model.terms:
            continue
        refit = refit_with_statsmodels(part.model, held[number], part_progress)
        gradient = gradients[number][:, refit.columns]
        changes += gradient @ (refit.coefficients - part.model.coefficients[refit.columns])
        variances += part.model.variances_of(gradients[number])
        other_variances += ((gradient @ refit.covariance) * gradient).sum(axis=1)
    with np.errstate(over="ignore"):
        columns = {
            "period": fitted.period_names,
            "index": fitted.index_values,
            "statsmodels_index": fitted.index_values * np.exp(changes),
            "log_se": np.sqrt(np.maximum(variances, 0)),
            "statsmodels_log_se": np.nan if any(held) else np.sqrt(np.maximum(other_variances, 0)),
        }
    return pd.DataFrame(columns)[fitted.has_index]


def _find_gradients(fitted: FittedSeries, progress: Progress) -> list[np.ndarray]:
    """Return the gradient of the scaled log index by each part's coefficients."""
    specification = fitted.specification
    if not isinstance(specification, Specification):
        raise InputError("This method's index is not that of one model which statsmodels could fit.")
    series = fitted.series
    rows = specification.rows(RowMaker(series.records, series.parts, series.periods, series.places))
    for _ in range(2):  # the second time without the rows that some part cannot predict
        means = predict_means(
            series.parts,
            rows,
            series.periods,
            fitted.period_names,
            progress,
            averages_random_effects=specification.averages_random_effects,
        )
        if means.has_new_level.all() or not means.has_new_level.any():
            break
        rows = rows.subset(~means.has_new_level)
    return [gradient - series.index.base @ gradient for gradient in means.log_gradients]


def _describe_scope(fitted: FittedSeries, held: Sequence[list[Term]]) -> Iterator[str]:
    """Say what was checked, and what statsmodels took on trust."""
    models = [part.model for part in fitted.series.parts]
    yield "It was given the same records, terms and averaging, so this checks the fitting and not the choice of model."
    if any(model.log_lambda for model in models):
        yield "The smoothness of the smooths and the spread of the random effects were kept as Leadline estimated them."
    if isinstance(models[-1].family, Tweedie):
        yield "It took the Tweedie's power and dispersion from Leadline."
    if isinstance(models[-1].family, NegativeBinomial):
        yield "It took theta from Leadline."
    if labels := dict.fromkeys(term.label for terms in held for term in terms):
        yield tr(
            "{terms:list} {terms:is|are} too large for it, and {terms:was|were} held as an offset, so the errors are "
            "not checked.",
            terms=labels,
        )
    elif isinstance(fitted.specification, Specification) and fitted.specification.cluster:
        yield "The errors that were compared are the ordinary ones, and not the clustered."


def _judge(comparison: pd.DataFrame, scope: str) -> Finding:
    index_difference = (comparison["statsmodels_index"] / comparison["index"] - 1).abs().max()
    with_errors = comparison[comparison["log_se"] > 1e-8]  # a base period has none, nor has an exact fit
    error_difference = (with_errors["statsmodels_log_se"] / with_errors["log_se"] - 1).abs().max()
    if np.isnan(error_difference):
        message = tr(
            "A refit by statsmodels gives an index that differs by at most {index_difference:.3%}.",
            index_difference=index_difference,
        )
    else:
        message = tr(
            "A refit by statsmodels gives an index that differs by at most {index_difference:.3%}, and standard "
            "errors that differ by at most {error_difference:.3%}.",
            index_difference=index_difference,
            error_difference=error_difference,
        )
    if index_difference > _MAX_INDEX_DIFFERENCE or error_difference > _MAX_ERROR_DIFFERENCE:
        advice = "The two should agree, so the records barely determine this model. Try fewer terms, or another family."
        return Finding("warning", "second-opinion-differs", message, advice)
    return Finding("ok", "second-opinion-agrees", message, scope)
