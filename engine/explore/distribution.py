"""Draw how the values of one column are distributed, as a histogram of numbers or a bar chart of names."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.arithmetic.expression import is_factor
from engine.explore.picture import NO_GROUP, Marks, Picture, Selections, ViewOption, count_ungrouped
from engine.explore.totals import measure_labels, tabulate_totals, with_rate_unit
from engine.logbook import Logbook
from engine.logbook.grouping import bin_values
from engine.messages import tr
from engine.report import Bars, Figure
from engine.wording import plain_number

_CATCH_RATE = " rate"  # offered beside the columns, none of whose names starts with a space
_MAX_NAMED_BARS = 24
_SKEWED_RATIO = 10  # values whose largest is over this many times their median start on a log scale
_BAR_SHARE = 0.92  # of the width of a bin


@dataclass(frozen=True, eq=False)
class _Bins:
    """Each bin is a bar of the figure, and a group of records."""

    names: list[str]
    groups: np.ndarray  # each record's bin, or -1
    centres: np.ndarray
    width: float
    is_log: bool = False  # the centres and the width are in logs


def draw_distribution(logbook: Logbook, selections: Selections) -> Picture:
    """Draw the distribution of the selected column, or of the catch rate."""
    column = _choose_column(logbook, selections)
    options = [column]
    if column.chosen == _CATCH_RATE:
        values = logbook.rates()
        title = with_rate_unit("Distribution of catch rate", logbook)
    else:
        values = logbook.records[column.chosen]
        title = tr("Distribution of {column}", column=column.chosen_label)

    is_categorical = is_factor(values)
    if is_categorical:
        bins = _bin_names(values)
    elif (values > 0).any():
        scale = _choose_scale(column.chosen, values, selections)
        options.append(scale)
        bins = _bin_numbers(values, is_log=scale.chosen == "log")
    else:
        bins = _bin_numbers(values, is_log=False)

    table = tabulate_totals(logbook, bins.groups, {column.chosen_label: bins.names})
    x = np.exp(bins.centres) if bins.is_log else bins.centres
    figure = Figure(
        name="distribution",
        title=title,
        x_label=column.chosen_label,
        y_label=measure_labels(logbook)["records"],
        layers=(Bars(x, table.frame["records"].to_numpy(float), _BAR_SHARE * bins.width),),
        caption=_write_caption(bins),
        x_names=tuple(bins.names) if is_categorical else (),
        from_zero=True,
        log_x=bins.is_log,
    )
    marks = Marks(np.arange(len(x))[None], bins.centres, bins.width)
    return Picture(logbook, figure, marks=[marks], groups=bins.groups, table=table, options=options)


def _choose_column(logbook: Logbook, selections: Selections) -> ViewOption:
    labels = {}
    if "catch" in logbook:
        labels[_CATCH_RATE] = with_rate_unit("Catch rate", logbook)
    for name in logbook.records.select_dtypes(["float", "category"]).columns:
        labels[name] = logbook.label(name, with_unit=True)
    return ViewOption.resolve(selections, "column", "Column", labels)


def _choose_scale(column: str, values: pd.Series, selections: Selections) -> ViewOption:
    """Offer a log scale. Each column remembers its own selection."""
    is_skewed = values.min() >= 0 and values.max() > _SKEWED_RATIO * values[values > 0].median()
    scales = {"even": "Even", "log": "Logarithmic"}
    return ViewOption.resolve(selections, f"scale:{column}", "Scale", scales, default="log" if is_skewed else "even")


def _bin_names(values: pd.Series) -> _Bins:
    """Give the commonest names a bin each. If there are too many, the rest share the last bin."""
    counts = values.value_counts()
    names = counts[counts > 0].index.tolist()
    shown = names if len(names) <= _MAX_NAMED_BARS else names[: _MAX_NAMED_BARS - 1]

    position_of_category = pd.Index(shown, dtype="str").get_indexer(values.cat.categories)
    bin_of_category = np.where(position_of_category < 0, len(shown), position_of_category)
    groups = np.append(bin_of_category, NO_GROUP)[values.cat.codes]  # a blank has the code -1

    if len(shown) < len(names):
        labels = [*shown, tr("{count:,} others", count=len(names) - len(shown))]
    else:
        labels = shown or ["(none)"]
    return _Bins(names=labels, groups=groups, centres=np.arange(len(labels), dtype=float), width=1.0)


def _bin_numbers(values: pd.Series, is_log: bool) -> _Bins:
    numbers = values.to_numpy()
    if is_log:
        numbers = np.log(np.where(numbers > 0, numbers, np.nan))
    centres, width, groups = bin_values(numbers)

    if width == 1 and not is_log and not (values.dropna() % 1).any():
        names = [_format_value(centre, is_log) for centre in centres]  # each bin holds one whole number
    else:
        names = [_name_range(centre - width / 2, centre + width / 2, is_log) for centre in centres]
    return _Bins(names=names, groups=groups, centres=centres, width=width, is_log=is_log)


def _name_range(low: float, high: float, is_log: bool) -> str:
    return tr("{low} to under {high}", low=_format_value(low, is_log), high=_format_value(high, is_log))


def _format_value(value: float, is_log: bool) -> str:
    """Write a point on the axis of the bins, without the noise of floating-point arithmetic."""
    if is_log:
        return plain_number(float(f"{np.exp(value):.3g}"))
    return plain_number(round(value, 10))


def _write_caption(bins: _Bins) -> str:
    not_shown = count_ungrouped(bins.groups)
    if not not_shown:
        return ""
    if bins.is_log:
        return tr("Not shown: {count:# record|# records} with zero, less or no value.", count=not_shown)
    return tr("Not shown: {count:# record|# records} without a value.", count=not_shown)
