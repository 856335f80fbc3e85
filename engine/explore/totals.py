"""Add up the measures of each group of records, such as its catch and its effort, and turn them into colours."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.explore.picture import Selections, ViewOption
from engine.logbook import ROLES, Logbook
from engine.messages import tr
from engine.report import Column, Raster, Table
from engine.wording import bracketed

RATE_HELP = "The nominal rate is total catch over total effort, in the records that have both."
_MAX_DECIMALS = 8
_COLOUR_QUANTILES = (0.02, 0.98)  # the ends of a colour scale
_MIN_COLOUR_REACH = 0.1


def require_roles(logbook: Logbook, *roles: str) -> None:
    """Raise InputError unless each role has a value in some record."""
    for role in roles:
        if not has_values(logbook, role):
            message = tr(
                "This view needs the {role}, and no record has one. "
                "If a column holds it, give that column its role on the Import page.",
                role=ROLES[role].label.lower(),
            )
            raise InputError(message)


def has_values(logbook: Logbook, role: str) -> bool:
    """Tell whether some record has a value for a role."""
    return role in logbook and bool(logbook.records[role].notna().any())


def rate_units(logbook: Logbook) -> tuple[str, str] | None:
    """Return the units above and below the line in a catch rate, or None if the effort has no known unit."""
    catch_unit = logbook.units.get("catch", "catch")
    effort_unit = logbook.units.get("effort", "") if "effort" in logbook else "record"
    if not effort_unit:
        return None
    return catch_unit, effort_unit.removesuffix("s")


def with_rate_unit(label: str, logbook: Logbook) -> str:
    """Add the unit of the catch rate to a label, if it is known."""
    units = rate_units(logbook)
    if units is None:
        return label
    catch_unit, effort_unit = units
    return tr("{label} ({catch_unit} per {effort_unit})", label=label, catch_unit=catch_unit, effort_unit=effort_unit)


def measure_labels(logbook: Logbook) -> dict[str, str]:
    """Return the label of each measure that this logbook has the columns for, in the order in which they are shown."""
    labels = {}
    if "catch" in logbook:
        labels["rate"] = with_rate_unit("Nominal rate", logbook)
        labels["catch"] = "Catch" + bracketed(logbook.units.get("catch"))
    if "effort" in logbook:
        labels["effort"] = "Effort" + bracketed(logbook.units.get("effort"))
    if "catch" in logbook:
        labels["zeros"] = "Zero catches (%)"
    if "vessel" in logbook:
        labels["vessels"] = "Vessels"
    labels["records"] = "Rows" if logbook.members else "Records"
    return labels


def choose_measure(logbook: Logbook, selections: Selections) -> ViewOption:
    """Offer the measures that a picture can be coloured by."""
    return ViewOption.resolve(selections, "measure", "Colour", measure_labels(logbook), default="records")


def compute_totals(logbook: Logbook, groups: np.ndarray, group_count: int) -> pd.DataFrame:
    """Return a row for each group, with a column for each measure. Blank and negative values count in no total."""
    records = logbook.records
    # Records in no group go to bin 0, which is dropped.
    bins = groups + 1
    bin_count = group_count + 1

    def sum_where(values: np.ndarray | float, is_counted: np.ndarray) -> np.ndarray:
        """Sum the values that count in each group. A group with none has NaN."""
        sums = np.bincount(bins, np.where(is_counted, values, 0), bin_count)[1:]
        counts = np.bincount(bins, is_counted, bin_count)[1:]
        return np.where(counts > 0, sums, np.nan)

    totals: dict[str, np.ndarray] = {"records": np.bincount(bins, minlength=bin_count)[1:]}
    effort = records["effort"].to_numpy() if "effort" in logbook else np.ones(len(records))
    totals["effort"] = sum_where(effort, effort >= 0)
    if "catch" in logbook:
        catch = records["catch"].to_numpy()
        has_catch = catch >= 0
        has_both = has_catch & (effort > 0)
        totals["catch"] = sum_where(catch, has_catch)
        totals["rate"] = sum_where(catch, has_both) / sum_where(effort, has_both)
        totals["zeros"] = sum_where(100 * (catch == 0), has_catch) / sum_where(1, has_catch)
    if "vessel" in logbook:
        # Each pair of a vessel and a bin is packed into one number, so that the distinct pairs can be counted.
        vessels = records["vessel"].cat.codes.to_numpy(np.int64)
        pairs = pd.unique((vessels * bin_count + bins)[vessels >= 0])
        totals["vessels"] = np.bincount(pairs % bin_count, minlength=bin_count)[1:]
    return pd.DataFrame({measure: totals[measure] for measure in measure_labels(logbook)})


def tabulate_totals(logbook: Logbook, groups: np.ndarray, names: Mapping[str, Sequence[str] | np.ndarray]) -> Table:
    """Return a table of the groups' totals. `names` has, under each of its first headings, a name for every group."""
    name_values = {}
    name_columns = {}
    for position, (heading, values) in enumerate(names.items()):
        key = f"name_{position}"
        name_values[key] = np.asarray(values, object)
        name_columns[key] = Column(heading)
    name_frame = pd.DataFrame(name_values)

    totals = compute_totals(logbook, groups, len(name_frame))
    columns = {name: Column(label, _choose_decimals(totals[name])) for name, label in measure_labels(logbook).items()}
    return Table("totals", "Totals", name_frame.join(totals), columns=columns | name_columns)


def _choose_decimals(values: pd.Series) -> int:
    """Return enough decimals to show three digits of a typical value, or none if all are whole numbers."""
    if not (values % 1 > 0).any():
        return 0
    magnitude = np.floor(np.log10(values[values > 0].median()))
    return int(np.clip(2 - magnitude, 0, _MAX_DECIMALS))


def colour_groups(x: np.ndarray, y: np.ndarray, groups: np.ndarray, table: Table, measure: str) -> Raster:
    """Give each pixel the colour of its group's measure.

    The percentage of zeros has an even scale. The others have a log scale, which ignores the most extreme values and
    gives a zero its lowest colour.
    """
    values = table.frame[measure].to_numpy(float)
    is_log = measure != "zeros"
    if is_log:
        low, high = _log_range(values)
        values = np.log(np.maximum(values, np.exp(low - 1)))
    else:
        low = 0.0
        high = 100.0
    pixels = np.append(values, np.nan).astype(np.float32)[groups]  # group -1 takes the NaN at the end
    return Raster(
        x,
        y,
        pixels,
        reach=max((high - low) / 2, _MIN_COLOUR_REACH),
        label=table.column(measure).label,
        is_log=is_log,
        centre=(low + high) / 2,
        has_middle=False,
    )


def _log_range(values: np.ndarray) -> tuple[float, float]:
    positive = values[values > 0]
    if not len(positive):
        return 0.0, 0.0
    low, high = np.log(np.quantile(positive, _COLOUR_QUANTILES))
    return low, high
