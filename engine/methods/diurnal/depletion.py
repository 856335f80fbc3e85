"""Leslie's and DeLury's lines: how the catch rate falls as catch and effort add up."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import special

from engine.index.reporting.figures import SERIES
from engine.methods.diurnal.fitting import Area, Monthly
from engine.report import Column, Figure, Finding, Layer, Line, Points, Section, Table

_CAPTION = (
    "These assume a closed stock, with no recruitment, growth or migration over the span. Catch and "
    "effort add up to the "
    "middle of each month, and effort is in hours of the reference vessel."
)


def depletion_section(
    indices: Mapping[Area, Monthly], fished: pd.DataFrame, span: Sequence[str], unit: str
) -> tuple[Section, list[Finding]]:
    """`fished` has every haul with a catch, used or not, as all took from the stock. Effort is in hours, or blank."""
    rows, figures, findings = [], [], []
    for area, monthly in indices.items():
        months = _months(area, monthly, fished, span)
        where = f": {area.name}" if area.name != "all" else ""
        for method, x, y, x_label in (
            ("Leslie", months["catch"].to_numpy(), months["rate"].to_numpy(), f"Cumulative catch{unit}"),
            ("DeLury", months["effort"].to_numpy(), np.log(months["rate"].to_numpy()), "Cumulative effort (hours)"),
        ):
            shown = np.exp if method == "DeLury" else np.asarray
            # From one point to the next is the catch of a month, which may be that of one vessel.
            layers: list[Layer] = [Points(x, shown(y), discloses="records")]
            row: dict[str, object] = {
                "series": area.name,
                "method": method,
                "months": len(x),
                "remark": "under three months: no estimate",
            }
            if len(x) >= 3:
                slope, intercept, p = _line(x, y)
                layers.append(Line(x[[0, -1]], shown(intercept + slope * x[[0, -1]]), colour=1))
                remark = (
                    "the rate does not fall: no estimate"
                    if slope >= 0
                    else ("the fall may be chance" if p > 0.05 else "")
                )
                row |= {"slope": slope, "p": p, "remark": remark}
                row |= {"catchability": -slope, "initial_stock": float(shown(intercept)) / -slope} if slope < 0 else {}
            rows.append(row)
            y_label = f"Mean catch per hour{unit}"
            figures.append(
                Figure(
                    f"{method.lower()}-{area.name}",
                    f"{method} plot{where}",
                    x_label,
                    y_label,
                    tuple(layers),
                    _CAPTION,
                    log_y=method == "DeLury",
                    discloses="summaries",
                )
            )
        if span and any("initial_stock" not in row for row in rows[-2:]):
            message = (
                f"There is no depletion estimate{where.replace(':', ' for')} from {span[0]} to {span[1]}: "
                "the table says why."
            )
            findings.append(Finding("note", "no-depletion", message))
    columns = {
        "series": SERIES,
        "method": Column("Method"),
        "months": Column("Months", 0),
        "slope": Column("Slope"),
        "p": Column("p", 4, kind="p-value"),
        "catchability": Column(
            "Catchability", help="The share of the stock that the reference vessel takes in an hour"
        ),
        "initial_stock": Column(f"Initial stock{unit}", 0),
        "remark": Column("Remark"),
    }
    if not span:
        rows = [
            row | {"initial_stock": np.nan, "catchability": np.nan, "remark": "choose a span for an estimate"}
            for row in rows
        ]
    return Section(
        "depletion",
        "Depletion",
        (Table.of("depletion", "Depletion", _CAPTION, columns, rows, discloses="summaries"),),
        tuple(figures),
    ), findings


def _months(area: Area, monthly: Monthly, fished: pd.DataFrame, span: Sequence[str]) -> pd.DataFrame:
    own = fished[fished["area"] == area.name] if "area" in fished else fished
    efficiency = (
        np.exp(area.efficiencies.set_index("vessel")["log"]).reindex(own["vessel"].astype(object)).fillna(1).to_numpy()
    )
    own = own.assign(effort=own["effort"] * efficiency)
    months = own.groupby(own["period"].astype(str))
    # A haul without a duration counts as one of the month's usual length.
    totals = pd.DataFrame(
        {"catch": months["catch"].sum(), "effort": months["effort"].mean().fillna(own["effort"].mean()) * months.size()}
    )
    totals = totals.loc[span[0] : span[1]] if span else totals
    rates = pd.Series(np.exp(monthly.logs + area.model.dispersion / 2), monthly.index.periods)
    return (totals.cumsum() - totals / 2).assign(rate=rates).dropna()


def _line(x: np.ndarray, y: np.ndarray) -> tuple[float, float, float]:
    """Slope, intercept, and the slope's two-sided p."""
    slope, intercept = np.polynomial.Polynomial.fit(x, y, 1).convert().coef[::-1]
    error = np.sqrt(((y - intercept - slope * x) ** 2).sum() / (len(x) - 2) / (len(x) * x.var()))
    return slope, intercept, float(2 * special.stdtr(len(x) - 2, -abs(slope) / error)) if error else 0.0
