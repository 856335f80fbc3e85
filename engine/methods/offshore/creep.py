"""Show the index under other rates of efficiency creep, without fitting anything again.

Creep of r percent a year multiplies the effort by c[year] = (1 + r / 100)^(year - first year). Year is a factor, so
log c[year] comes straight off the year's coefficient, and no other term and no covariance changes. Only the Wald test
of year does. With the differences d between successive years of the log index, and their covariance V, its statistic
is d'V⁻¹d.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from engine.index.estimate import Index
from engine.index.reporting.alternatives import compare_runs
from engine.index.series import Series
from engine.index.standardize import Creep
from engine.messages import tr
from engine.methods.base.creep import steady_creep
from engine.methods.offshore.options import OffshoreOptions
from engine.models import Model, TermTest
from engine.report import WHOLE, Column, Figure, Line, Table

_FACTORS_CAPTION = "What a day's fishing is multiplied by."
_FACTOR_COLUMNS = {"year": Column("Year"), "factor": Column("Factor", 3)}
_TEST_COLUMNS = {
    "rate": Column("Creep (% a year)"),
    "df": Column("df", 0),
    "wald": Column("Wald chi-square of year", 2),
    "p": Column("p", 4, kind="p-value"),
}


@dataclass(frozen=True, eq=False)
class _CreepRun:
    label: str
    factors: np.ndarray  # by year
    index: Index


def compare_creep_rates(
    gam: Series, fitted_creep: Creep | None, options: OffshoreOptions
) -> tuple[tuple[Table, ...], Iterator[Figure]]:
    """Set the GAM's index beside those under the rates to compare. Return the tables, and then the figures."""
    years = gam.periods.times(gam.index.period_names)
    main_label = "From the table (main)" if options.creep_table else tr("{rate:g}% (main)", rate=options.creep)
    main = _CreepRun(main_label, (fitted_creep or steady_creep(0)).factors(years), gam.index)
    runs_by_rate = {rate: _apply_rate(main, rate, years) for rate in options.rates_to_compare()}

    main_rate = None if options.creep_table else options.creep
    shown_runs = [main, *(run for rate, run in runs_by_rate.items() if rate != main_rate)]
    indices = {run.label: run.index for run in shown_runs}
    caption = "Creep divides the index by its factor and changes no other term, so nothing was refitted."
    index_table, index_figures = compare_runs(
        "creep", "The index under each rate", caption, {WHOLE: indices}, gam.periods
    )
    tables = (index_table, _year_tests_table(gam.parts[0].model, runs_by_rate), _factors_table(years, main.factors))
    return tables, chain(index_figures, _draw_factors(years, shown_runs))


def _apply_rate(main: _CreepRun, rate: float, years: np.ndarray) -> _CreepRun:
    """Move the fitted index to a steady rate of creep, and scale it as before."""
    factors = steady_creep(rate).factors(years)
    index = main.index
    if np.isfinite(index.log_values).sum() >= 2:
        shift = np.log(main.factors / factors)
        index = replace(index, log_values=index.log_values + shift - index.base @ shift)
    return _CreepRun(f"{rate:g}%", factors, index)


def _year_tests_table(model: Model, runs_by_rate: Mapping[float, _CreepRun]) -> Table:
    tests = {rate: _test_year_effect(model, run.index) for rate, run in runs_by_rate.items()}
    rows = [(rate, test.df, test.statistic, test.p) for rate, test in tests.items()]
    return Table.of("creep_tests", "Year under each rate", "In the GAM.", _TEST_COLUMNS, rows, discloses="summaries")


def _test_year_effect(model: Model, index: Index) -> TermTest:
    """Make the Wald test that the index is the same in all the years that have an estimate."""
    known = np.flatnonzero(np.isfinite(index.log_values))
    if len(known) < 2:
        return TermTest()
    contrasts = np.diff(np.eye(len(known)), axis=0)
    changes = contrasts @ index.log_values[known]
    covariance = contrasts @ index.covariance[np.ix_(known, known)] @ contrasts.T
    return TermTest.from_statistic(model, changes @ np.linalg.solve(covariance, changes), len(changes))


def _factors_table(years: np.ndarray, factors: np.ndarray) -> Table:
    rows = zip(years, factors, strict=True)
    return Table.of("creep_factors", "Creep factors", _FACTORS_CAPTION, _FACTOR_COLUMNS, rows, discloses="summaries")


def _draw_factors(years: np.ndarray, runs: Sequence[_CreepRun]) -> Iterator[Figure]:
    main, *others = runs
    lines = [Line(years, main.factors, main.label, markers=True)]
    for colour, run in enumerate(others, start=1):
        lines.append(Line(years, run.factors, run.label, colour, thin=True))
    yield Figure(
        name="creep-factors",
        title="Creep factors",
        x_label="Year",
        y_label="Factor",
        layers=tuple(lines),
        caption=_FACTORS_CAPTION,
        whole_x=True,
        discloses="summaries",
    )
