"""The coefficient-distribution-influence plot: a term's effects, where each period's records lie, and the outcome."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.arithmetic.expression import numbers_in
from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.influence.term_influence import TermInfluence
from engine.index.estimate import Z
from engine.models import FactorCells, TermRows, columns_of, variables_of
from engine.report import Figure, Line, Points, Rule
from engine.wording import listed, plain_number

_MOST_LEVELS = 30
_CLASSES = 20
_MOST_ROWS = 40  # with more periods than this, a row is a year


@dataclass(frozen=True, eq=False)
class _Classes:
    label: str
    codes: np.ndarray
    names: list[str]
    remark: str = ""


def cdi_figure(case: FittedSeries, pull: TermInfluence) -> Figure:
    part, subject = pull.part, listed(pull.subjects)
    rows = part.model.frame[part.model.fitted]
    classes = _classes(case, pull, rows)
    counts = np.bincount(classes.codes, minlength=len(classes.names))
    effects = np.bincount(classes.codes, pull.by_record, len(counts)) / np.where(counts > 0, counts, np.nan)
    errors, is_ratio = _errors(case, pull, rows, classes.codes, counts), part.link != "identity"

    def shown(values: np.ndarray) -> np.ndarray:
        return np.exp(np.clip(values, -30, 30)) if is_ratio else values

    x, level = np.arange(len(counts), dtype=float), float(is_ratio)
    points = Points(x, shown(effects), shown(effects - Z * errors), shown(effects + Z * errors))
    y_label = "Effect on odds" if part.link == "logit" else "Effect"
    top = Figure("", "", "", y_label, (Rule(level), points), x_names=tuple(classes.names), log_y=is_ratio)

    by_year = len(case.names) > _MOST_ROWS
    per_row = case.periods.per_year if by_year else 1
    numbers = np.array([case.periods.number(name) for name in case.names])
    first, last = numbers.min() // per_row, numbers.max() // per_row
    y_names = tuple(str(n) if by_year else case.periods.name(n) for n in range(first, last + 1))
    cells = np.zeros((len(y_names), len(counts)))
    np.add.at(cells, ((numbers // per_row - first)[case.period_of(rows)], classes.codes), 1)
    down, across = np.nonzero(cells)
    shares = cells[down, across] / cells.sum(axis=1)[down]
    largest = min(1, (14 / len(y_names)) ** 2, (24 / len(counts)) ** 2)
    areas = np.maximum(largest * np.minimum(shares / np.quantile(shares, 0.98), 2), 0.004)
    bubbles = Points(across.astype(float), down.astype(float), areas=areas)
    middle = Figure("", "", classes.label, "", (bubbles,), x_names=tuple(classes.names), y_names=y_names)

    times, pulls = case.periods.unbroken(case.names, shown(pull.by_period))
    heights = (times * case.periods.per_year - (per_row - 1) / 2) / per_row - first
    line = Line(pulls, heights, colour=1, markers=not by_year, thin=True)
    right = Figure("", "", "Influence", "", (Rule(level, is_upright=True), line), log_x=is_ratio, y_names=y_names)

    caption = (
        f"Top: the effect of {subject}. Below: each {'year' if by_year else case.periods.kind}'s share of records at "
        f"each. Right: the influence that results. {classes.remark} {part.showing}"
    )
    name = "-".join(["cdi", *pull.subjects, *part.tags]).replace(" ", "-")
    title = f"Influence of {subject}{part.suffix}"
    return Figure(
        name,
        title,
        "",
        "",
        (),
        " ".join(caption.split()),
        panels=((top, None), (middle, right)),
        joined=True,
        discloses="summaries",
    )


def _classes(case: FittedSeries, pull: TermInfluence, rows: pd.DataFrame) -> _Classes:
    variables = {variable for term in pull.terms for variable in variables_of(term)}
    variables = {v for v in variables if isinstance(v, str) or not v.columns <= case.periods.columns}
    subject, variable = listed(pull.subjects).capitalize(), next(iter(variables))
    if len(variables) == 1 and isinstance(variable, str) and variable in pull.subjects:
        values = numbers_in(rows[variable])
        distinct, codes = np.unique(values, return_inverse=True)
        if len(distinct) <= _CLASSES:
            return _Classes(subject, codes, [f"{value:.4g}" for value in distinct])
        return _round_classes(subject, values)
    if len(variables) == 1 and not isinstance(variable, str):
        cells, codes = FactorCells.find([variable], rows)
        is_ordered = variable.function == "bin" or variable.columns <= {"month", "quarter"}
        if is_ordered and len(cells) <= 2 * _MOST_LEVELS:
            return _Classes(subject, codes, cells.names())
        if len(cells) <= _MOST_LEVELS:
            order = np.argsort(np.bincount(codes, pull.by_record) / np.bincount(codes), kind="stable")
            names = [cells.names()[at] for at in order]
            return _Classes(f"{subject}, from poorest to best", np.argsort(order)[codes], names)
    edges = np.quantile(pull.by_record, np.arange(1, _CLASSES) / _CLASSES)
    used, codes = np.unique(np.searchsorted(edges, pull.by_record), return_inverse=True)
    remark = "There are too many to name, so they are ranked by effect and put in classes of about as many records."
    names = [str(number + 1) for number in range(len(used))]
    return _Classes(f"{subject}, in classes from poorest to best", codes, names, remark)


def _round_classes(subject: str, values: np.ndarray) -> _Classes:
    """Each is named for its middle. Those at the ends take in the most extreme values as well."""
    low, high = np.quantile(values, [0.005, 0.995])
    rough = ((high - low) or np.ptp(values)) / _CLASSES
    power = 10.0 ** np.floor(np.log10(rough))
    width = next(power * multiple for multiple in (1, 2, 2.5, 5, 10) if power * multiple >= 0.9 * rough)
    first, last = np.rint(low / width), np.rint(high / width)
    names = [plain_number(float(f"{width * at:.10g}") + 0.0) for at in np.arange(first, last + 1)]
    return _Classes(subject, (np.rint(values / width).clip(first, last) - first).astype(int), names)


def _errors(
    case: FittedSeries, pull: TermInfluence, rows: pd.DataFrame, codes: np.ndarray, counts: np.ndarray
) -> np.ndarray:
    """Of each class's mean effect against the mean of all records. None for an effect that differs by period."""
    model = pull.part.model
    if columns_of(*(term.calls for term in pull.terms)) & case.periods.columns:
        return np.full(len(counts), np.nan)
    gradients = np.zeros((len(counts), len(model.coefficients)))
    for term in pull.terms:
        own = TermRows(term, rows)
        for code in np.flatnonzero(counts):
            gradients[code, term.columns] = own.transpose_times((codes == code) / counts[code] - 1 / len(codes))
    return np.sqrt(np.maximum(model.variances_of(gradients), 0))
