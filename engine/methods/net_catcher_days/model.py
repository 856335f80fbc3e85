"""Specify the quasi-Poisson model of the animals that a boat takes beyond the first of each day.

For a boat-year with a catch of C animals on N net catcher days,

    log E(C - N) = log N + year + boat + s(x) + s(y) + s(xy),    Var(C - N) = Φ E(C - N).

x and y are the orthographic projection of the boat-year's position. The three splines are cubic, and have the same
degrees of freedom: 0 leaves them out, and 1 makes them linear. The index is exp(year).

Source: Aldrin, Storvik and Schweder (2006), Standardized catch per unit effort in minke whaling in Norwegian waters,
1952-1983 and 1993-2004. Norwegian Computing Center note SAMBA/03/05.
"""

from engine.index.parts import DISTRIBUTIONS
from engine.index.standardize import Specification
from engine.models import parse_formula

SPATIAL_COLUMNS = ("x", "y", "xy")
_KNOTS = 20


def specify_model(df: float, scale: str, added_column: str = "") -> Specification:
    """Specify the model with `df` for each spatial spline, and perhaps with a linear term in one more column."""
    terms = ["year", "boat", *_spatial_terms(df)]
    if added_column:
        terms.append(added_column)
    terms.append("offset(log(effort))")
    formula = parse_formula("catch ~ " + " + ".join(terms))
    return Specification(DISTRIBUTIONS["quasi-poisson"], formula, scale=scale)


def _spatial_terms(df: float) -> list[str]:
    if df == 0:
        return []
    if df == 1:
        return list(SPATIAL_COLUMNS)
    return [f"s({column}, bs='cr', k={_KNOTS}, df={df})" for column in SPATIAL_COLUMNS]
