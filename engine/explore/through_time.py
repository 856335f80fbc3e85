"""Draw every measure of the fishery, period by period."""

import numpy as np

from engine.explore.picture import NO_GROUP, Marks, Picture, Selections, ViewOption, count_ungrouped
from engine.explore.totals import RATE_HELP, has_values, measure_labels, require_roles, tabulate_totals
from engine.index.periods import Periods
from engine.logbook import Logbook
from engine.messages import join_sentences, tr
from engine.report import Bars, Figure, Layer, Line

_PERIOD_LABELS = {"year": "Year", "quarter": "Quarter", "month": "Month"}
_MAX_YEARS_BY_MONTH = 2  # a logbook of no more years than this is shown by month at first
_MAX_MARKERS = 60
_RATIOS = ("rate", "zeros")  # these are drawn as lines, and the other measures as bars


def draw_through_time(logbook: Logbook, selections: Selections) -> Picture:
    """Draw a panel for each measure, in the order of `measure_labels`."""
    require_roles(logbook, "year")
    records = logbook.records
    period = _choose_period(logbook, selections)
    periods = Periods(period.chosen)
    if period.chosen == "quarter":
        records = records.assign(quarter=(records["month"] + 2) // 3)
    period_of_record = periods.label_records(records)
    names = list(period_of_record.categories)
    groups = period_of_record.codes.astype(int)
    table = tabulate_totals(logbook, groups, {period.chosen_label: names})

    panels = []
    for measure, label in measure_labels(logbook).items():
        x, y = periods.pad_gaps(names, table.frame[measure].to_numpy(float))
        panels.append(_draw_panel(measure, label, x, y, periods))
    title = tr("The fishery by {period}", period=period.chosen)
    caption = _write_caption(logbook, period.chosen, count_ungrouped(groups))
    figure = Figure.of_panels("through_time", title, _arrange_in_rows(panels), caption)

    x, group_at_x = periods.pad_gaps(names, np.arange(len(names)))
    marks = Marks(np.nan_to_num(group_at_x, nan=NO_GROUP).astype(int)[None], x, width=1 / periods.per_year)
    return Picture(logbook, figure, marks=[marks] * len(panels), groups=groups, table=table, options=[period])


def _choose_period(logbook: Logbook, selections: Selections) -> ViewOption:
    kinds = ("year", "quarter", "month") if has_values(logbook, "month") else ("year",)
    default = "month" if logbook.records["year"].nunique() <= _MAX_YEARS_BY_MONTH else "year"
    return ViewOption.resolve(selections, "period", "By", {kind: _PERIOD_LABELS[kind] for kind in kinds}, default)


def _draw_panel(measure: str, label: str, x: np.ndarray, y: np.ndarray, periods: Periods) -> Figure:
    period_width = 1 / periods.per_year
    layer: Layer
    if measure in _RATIOS:
        layer = Line(x, y, markers=len(x) <= _MAX_MARKERS, thin=True)
    else:
        layer = Bars(x, np.nan_to_num(y), width=0.8 * period_width)
    is_yearly = periods.per_year == 1
    return Figure("", label, "", "", (layer,), whole_x=is_yearly, has_months=not is_yearly, from_zero=True)


def _arrange_in_rows(panels: list[Figure]) -> tuple[tuple[Figure, ...], ...]:
    """Put three panels in a row, except that four make a square."""
    across = 2 if len(panels) == 4 else 3
    return tuple(tuple(panels[start : start + across]) for start in range(0, len(panels), across))


def _write_caption(logbook: Logbook, period: str, not_shown: int) -> str:
    sentences = []
    if "catch" in logbook:
        sentences.append(RATE_HELP)
    if not_shown:
        sentences.append(
            tr("Not shown: {count:# record|# records} without a {period}.", count=not_shown, period=period)
        )
    return join_sentences(*sentences)
