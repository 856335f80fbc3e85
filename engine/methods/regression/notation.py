"""Write the terms that Leadline itself puts in a formula, at a size that the records can support."""

from engine.arithmetic.expression import is_factor, quote_formula_name
from engine.diagnostics.columns.kinds import OtherColumn
from engine.diagnostics.columns.screening import typical_rate
from engine.methods.regression.column_stats import ColumnStats
from engine.wording import plain_number

_MIN_POSITIVES_FOR_FINE_SURFACE = 1000
_MIN_POSITIONS_FOR_FINE_SURFACE = 120
_SURFACE_BASIS_SIZE = 30
_FINE_SURFACE_BASIS_SIZE = 60
_MIN_SURFACE_BASIS_SIZE = 6

# Spare records are those with a catch, less the coefficients that the model has already.
_SPARE_RECORDS_PER_LEVEL = 10
_SPARE_RECORDS_PER_BASIS_FUNCTION = 6
_MIN_SPARE_RECORDS_FOR_SMOOTH = 150
_MIN_SPARE_RECORDS_FOR_STIFF_SMOOTH = 30
_MIN_VALUES_FOR_SMOOTH = 10
_MIN_VALUES_FOR_STIFF_SMOOTH = 5
_MAX_LEVELS_NEVER_RANDOM = 4


def period_term(stats: ColumnStats) -> str:
    """Write the term whose effects are the index."""
    return "year" if stats.data.periods.kind == "year" else "period"


def surface_term(stats: ColumnStats) -> str:
    """Write the smooth of position, with a larger basis where there are records and places enough for more detail."""
    return f"s(easting, northing, k={_choose_surface_size(stats)})"


def random_term(column: str) -> str:
    return f"s({column}, bs='re')"


def write_term(column: OtherColumn, stats: ColumnStats, spare_records: float) -> str:
    """Write the most flexible term for a column that the spare records allow. A stiff one is better than none."""
    name = quote_formula_name(column.name)
    n_distinct = stats[column.name].n_distinct
    if column.name == "position":
        size = _FINE_SURFACE_BASIS_SIZE if n_distinct <= _FINE_SURFACE_BASIS_SIZE else _choose_surface_size(stats)
        size = min(size, n_distinct, int(spare_records / _SPARE_RECORDS_PER_BASIS_FUNCTION))
        return f"s(easting, northing, k={max(size, _MIN_SURFACE_BASIS_SIZE)})"
    if column.is_factor:
        return _write_factor(column.name, stats, spare_records)
    if column.name == "time":
        is_stiff = spare_records < _MIN_SPARE_RECORDS_FOR_SMOOTH
        return "s(time, bs='cc', k=5, ends=c(0, 24))" if is_stiff else "s(time, bs='cc', ends=c(0, 24))"
    if column.kind == "species":
        rate = typical_rate(stats.data.frame[column.name], stats.data.frame["effort"])
        name = f"log(1+{name}/effort/{plain_number(rate)})"
    if spare_records >= _MIN_SPARE_RECORDS_FOR_SMOOTH and n_distinct >= _MIN_VALUES_FOR_SMOOTH:
        return f"s({name})"
    if spare_records >= _MIN_SPARE_RECORDS_FOR_STIFF_SMOOTH and n_distinct >= _MIN_VALUES_FOR_STIFF_SMOOTH:
        return f"s({name}, k=4)"
    return name


def write_fixed_factor(column: str, stats: ColumnStats) -> str:
    """Write the term that gives each level of a column an effect of its own, though the column may hold numbers."""
    name = quote_formula_name(column)
    is_plain = stats[column].is_factor or is_factor(stats.data.frame[column])
    return name if is_plain else f"factor({name})"


def _write_factor(column: str, stats: ColumnStats, spare_records: float) -> str:
    n_levels = stats[column].n_distinct
    if n_levels <= _MAX_LEVELS_NEVER_RANDOM or (n_levels - 1) * _SPARE_RECORDS_PER_LEVEL <= spare_records:
        return write_fixed_factor(column, stats)
    if column == "month":
        return "s(month, bs='cc', k=5, ends=c(0.5, 12.5))"
    return random_term(quote_formula_name(column))


def _choose_surface_size(stats: ColumnStats) -> int:
    is_fine = (
        stats.n_positives >= _MIN_POSITIVES_FOR_FINE_SURFACE
        and stats["position"].n_distinct >= _MIN_POSITIONS_FOR_FINE_SURFACE
    )
    return _FINE_SURFACE_BASIS_SIZE if is_fine else _SURFACE_BASIS_SIZE
