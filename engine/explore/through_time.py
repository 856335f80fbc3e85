"""Every total, period by period."""

import numpy as np

from engine.explore.picture import Marks, Picture, ViewOption, Wishes, left_out
from engine.explore.totals import RATE_HELP, measures, require, totals_table
from engine.index.periods import Periods
from engine.logbook import Logbook
from engine.report import Bars, Figure, Line


def through_time(logbook: Logbook, wishes: Wishes) -> Picture:
    require(logbook, "year")
    records = logbook.records
    has_months = "month" in logbook and records["month"].notna().any()
    kinds = ("year", "quarter", "month") if has_months else ("year",)
    usual = "month" if records["year"].nunique() <= 2 else "year"
    option = ViewOption.of(wishes, "period", "By", {kind: kind.capitalize() for kind in kinds}, usual)
    periods = Periods(option.chosen)
    own = periods.of(records.assign(quarter=(records["month"] + 2) // 3) if has_months else records)
    names, groups = list(own.categories), own.codes.astype(int)
    table = totals_table(logbook, groups, {option.chosen.capitalize(): names})

    panels, width = [], 1 / periods.per_year
    for name, words in measures(logbook).items():
        x, y = periods.unbroken(names, table.frame[name].to_numpy(float))
        is_line = name in ("rate", "zeros")
        layer = Line(x, y, markers=len(x) <= 60, thin=True) if is_line else Bars(x, np.nan_to_num(y), 0.8 * width)
        panels.append(Figure("", words, "", "", (layer,), whole_x=width == 1, has_months=width < 1, from_zero=True))
    across = {4: 2}.get(len(panels), 3)
    rows = tuple(tuple(panels[start : start + across]) for start in range(0, len(panels), across))
    caption = RATE_HELP * ("catch" in logbook) + left_out(groups, f"without a {option.chosen}")
    figure = Figure.of_panels("through_time", f"The fishery by {option.chosen}", rows, caption.strip())
    x, at = periods.unbroken(names, np.arange(len(names)))
    marks = Marks(np.nan_to_num(at, nan=-1).astype(int)[None], x, width)
    return Picture(logbook, figure, [marks] * len(panels), groups, table, [option])
