"""Define the operators and functions of an expression. Each takes arrays of floats, and returns one.

True is 1 and false is 0. A date is a count of days from 1 January 1970.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

UNLIMITED = 10_000  # as a number of arguments
_FIRST_DAY = np.datetime64("1000-01-01").astype(float)
_LAST_DAY = np.datetime64("9999-12-31").astype(float)

COMPARISONS = {
    "=": np.equal,
    "<>": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}
OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power, **COMPARISONS}


@dataclass(frozen=True)
class Function:
    """A function has the words that offer it to a user, and limits on its number of arguments."""

    compute: Callable[..., np.ndarray]
    usage: str
    meaning: str
    min_args: int = 1
    max_args: int = 1
    takes_blanks: bool = False  # for the others, a blank argument gives a blank


def _log(values: np.ndarray, base: np.ndarray | None = None) -> np.ndarray:
    if base is None:
        return np.log(values)
    return np.log(values) / np.log(np.where(base > 0, base, np.nan))


def _round_to_multiple(
    rounding: Callable[[np.ndarray], np.ndarray], values: np.ndarray, step: np.ndarray | None = None
) -> np.ndarray:
    if step is None:
        return rounding(values)
    return rounding(_remove_noise(values / step)) * step


def _round_to_digits(
    rounding: Callable[[np.ndarray], np.ndarray], values: np.ndarray, digits: np.ndarray | float = 0.0
) -> np.ndarray:
    """Round the size of each value and keep its sign, as Excel does."""
    digits = np.trunc(digits)
    # Negative powers of ten are not exact in binary, so the scale is kept as a ratio of whole numbers.
    multiplier = 10.0 ** np.maximum(digits, 0)
    divisor = 10.0 ** np.maximum(-digits, 0)
    scaled = _remove_noise(np.abs(values) * multiplier / divisor)
    return np.sign(values) * rounding(scaled) * divisor / multiplier


def _round_half_up(values: np.ndarray) -> np.ndarray:
    return np.floor(values) + (values % 1 >= 0.5)


def _remove_noise(values: np.ndarray) -> np.ndarray:
    """Undo the error of binary fractions, by which 0.3 / 0.1 falls just short of 3."""
    halves = np.rint(2 * values) / 2
    return np.where(np.isclose(values, halves, rtol=1e-14, atol=0), halves, values)


def _sum(*columns: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(columns).all(axis=0), np.nan, np.nansum(columns, axis=0))


def _average(*columns: np.ndarray) -> np.ndarray:
    return _sum(*columns) / (~np.isnan(columns)).sum(axis=0)


def _min(*columns: np.ndarray) -> np.ndarray:
    return reduce(np.fmin, columns)


def _max(*columns: np.ndarray) -> np.ndarray:
    return reduce(np.fmax, columns)


def _all(*conditions: np.ndarray) -> np.ndarray:
    return np.all(conditions, axis=0)


def _any(*conditions: np.ndarray) -> np.ndarray:
    return np.any(conditions, axis=0)


def _choose(condition: np.ndarray, if_true: np.ndarray, if_false: np.ndarray) -> np.ndarray:
    """Choose between two values. A condition that is a blank or an error is passed on as it is."""
    chosen = np.where(condition != 0, if_true, if_false)
    return np.where(np.isfinite(condition), chosen, condition)


def _make_date(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """Count the days to each date. One that the calendar does not have is NaN."""
    is_whole = (year % 1 == 0) & (month % 1 == 0) & (day % 1 == 0)
    is_possible = is_whole & (year >= 1000) & (year <= 9999) & (month >= 1) & (month <= 12)
    months = np.where(is_possible, (year - 1970) * 12 + month - 1, 0).astype("datetime64[M]")
    month_start = months.astype("datetime64[D]").astype(float)
    month_length = (months + 1).astype("datetime64[D]").astype(float) - month_start
    return np.where(is_possible & (day >= 1) & (day <= month_length), month_start + day - 1, np.nan)


def is_in_calendar(days: np.ndarray) -> np.ndarray:
    """Tell which counts of days fall in a year of four digits."""
    return (days >= _FIRST_DAY) & (days <= _LAST_DAY)


def _take_date_part(part: str, days: np.ndarray) -> np.ndarray:
    """Return the year, the month or the day of each date, or NaN for one outside the calendar."""
    is_date = is_in_calendar(days)
    dates = np.floor(np.where(is_date, days, 0)).astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    if part == "year":
        values = months.astype(float) // 12 + 1970
    elif part == "month":
        values = months.astype(float) % 12 + 1
    else:
        values = (dates - months).astype(float) + 1
    return np.where(is_date, values, np.nan)


# In the order in which they are offered.
FUNCTIONS = {
    "sum": Function(_sum, "sum(a, b, …)", "The sum, without blanks", max_args=UNLIMITED, takes_blanks=True),
    "average": Function(
        _average, "average(a, b, …)", "The mean, without blanks", max_args=UNLIMITED, takes_blanks=True
    ),
    "min": Function(_min, "min(a, b, …)", "The least", min_args=2, max_args=UNLIMITED, takes_blanks=True),
    "max": Function(_max, "max(a, b, …)", "The greatest", min_args=2, max_args=UNLIMITED, takes_blanks=True),
    "round": Function(
        partial(_round_to_digits, _round_half_up), "round(x, digits)", "Round to the nearest", max_args=2
    ),
    "floor": Function(partial(_round_to_multiple, np.floor), "floor(x, step)", "Round down", max_args=2),
    "ceiling": Function(partial(_round_to_multiple, np.ceil), "ceiling(x, step)", "Round up", max_args=2),
    "trunc": Function(partial(_round_to_digits, np.floor), "trunc(x, digits)", "Cut off the decimals", max_args=2),
    "mod": Function(np.mod, "mod(x, divisor)", "The remainder", min_args=2, max_args=2),
    "abs": Function(np.abs, "abs(x)", "Without its sign"),
    "sqrt": Function(np.sqrt, "sqrt(x)", "The square root"),
    "exp": Function(np.exp, "exp(x)", "e to the power of x"),
    "ln": Function(np.log, "ln(x)", "The natural logarithm"),
    "log10": Function(np.log10, "log10(x)", "The logarithm to base 10"),
    "log": Function(_log, "log(x, base)", "Natural, without a base", max_args=2),
    "sin": Function(np.sin, "sin(x)", "The sine of an angle in radians"),
    "cos": Function(np.cos, "cos(x)", "The cosine of an angle in radians"),
    "radians": Function(np.radians, "radians(x)", "Degrees as radians"),
    "if": Function(
        _choose, "if(test, then, otherwise)", "One of two values", min_args=3, max_args=3, takes_blanks=True
    ),
    "and": Function(_all, "and(test, test, …)", "Whether all hold", min_args=2, max_args=UNLIMITED),
    "or": Function(_any, "or(test, test, …)", "Whether any holds", min_args=2, max_args=UNLIMITED),
    "not": Function(np.logical_not, "not(test)", "The opposite"),
    "isblank": Function(np.isnan, "isblank(x)", "Whether it is missing", takes_blanks=True),
    "date": Function(_make_date, "date(year, month, day)", "A date from its parts", min_args=3, max_args=3),
    "year": Function(partial(_take_date_part, "year"), "year(date)", "The year of a date"),
    "month": Function(partial(_take_date_part, "month"), "month(date)", "The month of a date"),
    "day": Function(partial(_take_date_part, "day"), "day(date)", "The day of the month"),
}


def apply_operation(operation: str, *operands: np.ndarray) -> np.ndarray:
    """Apply an operator or a function. Where there is no answer, the result is NaN or an infinity."""
    if operation == "I":  # R's way to keep arithmetic apart from the algebra of terms
        return np.positive(*operands)
    compute = OPERATORS[operation] if operation in OPERATORS else FUNCTIONS[operation].compute
    with np.errstate(all="ignore"):
        return np.asarray(compute(*operands), dtype=float)
