"""How the values of one column are spread."""

import numpy as np
import pandas as pd

from engine.explore.picture import Marks, Picture, ViewOption, Wishes, left_out
from engine.explore.totals import measures, rate_label, totals_table
from engine.logbook import Logbook
from engine.logbook.grouping import classes_of
from engine.report import Bars, Figure
from engine.wording import plain_number

_RATE = " rate"  # no column's name starts with a space
_MOST_NAMES = 24


def distribution(logbook: Logbook, wishes: Wishes) -> Picture:
    words = {_RATE: rate_label(logbook, "Catch rate")} if "catch" in logbook else {}
    for name in logbook.records.select_dtypes(["float", "category"]):
        words[name] = logbook.label(name, with_unit=True)
    column = ViewOption.of(wishes, "column", "Column", words)
    values = logbook.rates() if column.chosen == _RATE else logbook.records[column.chosen]
    options, is_log, label = [column], False, words[column.chosen]
    if is_names := isinstance(values.dtype, pd.CategoricalDtype):
        names, groups = _commonest(values)
        x, width = np.arange(len(names), dtype=float), 1.0
    else:
        if (values > 0).any():
            is_skewed = values.min() >= 0 and values.max() > 10 * values[values > 0].median()
            scales = {"even": "Even", "log": "Logarithmic"}
            options.append(ViewOption.of(wishes, f"scale of {column.chosen}", "Scale", scales, "log" * bool(is_skewed)))
            is_log = options[-1].chosen == "log"
        x, width, groups = classes_of((np.log(values.where(values > 0)) if is_log else values).to_numpy())
        names = _classes(x, width, is_log, values)
    table = totals_table(logbook, groups, {label: names})
    figure = Figure(
        "distribution",
        f"Distribution of {label[0].lower() + label[1:] if column.chosen == _RATE else label}",
        label,
        measures(logbook)["records"],
        (Bars(np.exp(x) if is_log else x, table.frame["records"].to_numpy(float), 0.92 * width),),
        left_out(groups, "with zero, less or no value" if is_log else "without a value").strip(),
        tuple(names) if is_names else (),
        from_zero=True,
        log_x=is_log,
    )
    return Picture(logbook, figure, [Marks(np.arange(len(x))[None], x, width)], groups, table, options)


def _commonest(values: pd.Series) -> tuple[list[str], np.ndarray]:
    counts = values.value_counts().loc[lambda counts: counts > 0]
    shown = counts.index[: _MOST_NAMES - (len(counts) > _MOST_NAMES)].tolist()
    positions = pd.Index(shown, dtype="str").get_indexer(values.cat.categories)
    groups = np.append(np.where(positions < 0, len(shown), positions), -1)[values.cat.codes]
    others = [f"{len(counts) - len(shown):,} others"] * (len(counts) > len(shown))
    return shown + others or ["(none)"], groups


def _classes(middles: np.ndarray, width: float, is_log: bool, values: pd.Series) -> list[str]:
    def shown(value: float) -> str:
        return plain_number(float(f"{np.exp(value):.3g}") if is_log else round(value, 10) + 0.0)

    if width == 1 and not is_log and not (values.dropna() % 1).any():
        return list(map(shown, middles))
    return [f"{shown(middle - width / 2)} to under {shown(middle + width / 2)}" for middle in middles]
