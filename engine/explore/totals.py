"""What is added up for each group of records, and how it is coloured."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook import ROLES, Logbook
from engine.report import Column, Raster, Table
from engine.wording import bracketed

RATE_HELP = "The nominal rate is total catch over total effort, in the records that have both."


def require(logbook: Logbook, *roles: str) -> None:
    for role in roles:
        if role not in logbook or logbook.records[role].isna().all():
            raise InputError(
                f"This view needs the {ROLES[role].label.lower()}, and no record has one. "
                "If a column holds it, give that column its role on the Import page."
            )


def rate_label(logbook: Logbook, name: str = "Nominal rate") -> str:
    catch = logbook.units.get("catch", "catch")
    effort = logbook.units.get("effort", "") if "effort" in logbook else "record"
    return name + bracketed(effort and f"{catch} per {effort.removesuffix('s')}")


def measures(logbook: Logbook) -> dict[str, str]:
    """The label of each total that this logbook has the columns for."""
    every = {
        "rate": ("catch", rate_label(logbook)),
        "catch": ("catch", "Catch" + bracketed(logbook.units.get("catch"))),
        "effort": ("effort", "Effort" + bracketed(logbook.units.get("effort"))),
        "zeros": ("catch", "Zero catches (%)"),
        "vessels": ("vessel", "Vessels"),
        "records": ("", "Rows" if logbook.members else "Records"),
    }
    return {name: words for name, (role, words) in every.items() if not role or role in logbook}


def totals(logbook: Logbook, groups: np.ndarray, count: int) -> pd.DataFrame:
    """A row for each group, with a column for each measure. Blank and negative values count in no total."""
    records, bins = logbook.records, groups + 1

    def summed(values: np.ndarray | float, counts: np.ndarray) -> np.ndarray:
        sums = np.bincount(bins, np.where(counts, values, 0), count + 1)[1:]
        return np.where(np.bincount(bins, counts, count + 1)[1:] > 0, sums, np.nan)

    found = {"records": np.bincount(bins, minlength=count + 1)[1:]}
    effort = records["effort"].to_numpy() if "effort" in logbook else np.ones(len(records))
    found["effort"] = summed(effort, effort >= 0)
    if "catch" in logbook:
        catch = records["catch"].to_numpy()
        has_both = (catch >= 0) & (effort > 0)
        found["catch"] = summed(catch, catch >= 0)
        found["rate"] = summed(catch, has_both) / summed(effort, has_both)
        found["zeros"] = summed(100 * (catch == 0), catch >= 0) / summed(1, catch >= 0)
    if "vessel" in logbook:
        vessels = records["vessel"].cat.codes.to_numpy(np.int64)
        pairs = pd.unique((vessels * (count + 1) + bins)[vessels >= 0])
        found["vessels"] = np.bincount(pairs % (count + 1), minlength=count + 1)[1:]
    return pd.DataFrame({name: found[name] for name in measures(logbook)})


def totals_table(logbook: Logbook, groups: np.ndarray, names: Mapping[str, Sequence[str] | np.ndarray]) -> Table:
    """`names` has, under each heading, what every group is called."""
    headings = pd.DataFrame({f"name {n}": np.asarray(values, object) for n, values in enumerate(names.values())})
    frame = totals(logbook, groups, len(headings))
    columns = {name: Column(words, _decimals(frame[name])) for name, words in measures(logbook).items()}
    columns |= {name: Column(heading) for name, heading in zip(headings, names, strict=True)}
    return Table("totals", "Totals", headings.join(frame), columns=columns)


def _decimals(values: pd.Series) -> int:
    """Enough for three digits of a typical value."""
    return int(np.clip(2 - np.floor(np.log10(values[values > 0].median())), 0, 8)) if (values % 1 > 0).any() else 0


def coloured(x: np.ndarray, y: np.ndarray, groups: np.ndarray, table: Table, measure: str) -> Raster:
    """Each pixel in the colour of its group. The scale ignores the most extreme, and a zero takes its lowest colour."""
    values, is_log = table.frame[measure].to_numpy(float), measure != "zeros"
    low, high = 0.0, 100.0
    if is_log:
        low, high = np.log(np.quantile(values[values > 0], [0.02, 0.98])) if (values > 0).any() else (0.0, 0.0)
        values = np.log(np.maximum(values, np.exp(low - 1)))
    pixels = np.append(values, np.nan).astype(np.float32)[groups]
    reach, label = max((high - low) / 2, 0.1), table.column(measure).label
    return Raster(x, y, pixels, reach, label, is_log, (low + high) / 2, has_middle=False)
