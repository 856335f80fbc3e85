"""Write one table on one sheet of a workbook, under its title, its caption and a link back to the summary."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
from openpyxl.formatting.rule import Rule
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.styles.numbers import NumberFormat
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from engine.export.outline import iterate_columns
from engine.export.workbook.cells import (
    compute_row_height,
    count_wrapped_lines,
    estimate_width,
    make_back_link,
    make_cell,
)
from engine.export.workbook.rows import XmlRowWriter
from engine.export.workbook.styles import choose_number_format
from engine.progress import Progress
from engine.report import Column, Table

HEADER_ROW = 4
FIRST_DATA_ROW = HEADER_ROW + 1
MAX_ROWS = 1_048_576 - HEADER_ROW  # a sheet holds no more

_MAX_WRAPPED_ROWS = 5000  # long text is wrapped only in a shorter table
_MAX_UNFILTERED_ROWS = 40
_MAX_SAMPLED_ROWS = 20_000  # of text, to choose a column's width
_MAX_MEASURED_TEXTS = 20  # the longest in that sample
# Widths are in digits.
_MIN_WIDTH = 9
_MAX_WIDTH = 74
_WIDTH_MARGIN = 3
_DATE_WIDTH = 10
_GENERAL_NUMBER_WIDTH = 11  # the most that Excel's General format shows

_NUMBER_KINDS = "fiuM"  # numpy's kinds for floats, integers and dates
_WHOLE_NUMBER_STYLE = DifferentialStyle(numFmt=NumberFormat(3, "#,##0"))


@dataclass(frozen=True)
class _ColumnLayout:
    column: Column
    letter: str
    is_number: bool
    number_format: str
    width: float

    @property
    def is_widest(self) -> bool:
        """Tell whether the column has the greatest width allowed, so that its text may not fit on one line."""
        return self.width >= _MAX_WIDTH


def write_table(
    sheet: Worksheet, table: Table, row_writer: XmlRowWriter, progress: Progress, back_to: str = ""
) -> None:
    """Fill an empty sheet with a table. With `back_to`, a link leads to the sheet of that name."""
    frame = convert_for_display(table, table.frame)
    layouts = _lay_out_columns(table, frame)
    _set_up_sheet(sheet, layouts, len(frame))

    sheet.append([make_cell(sheet, table.title, "table title")])
    sheet.append([make_cell(sheet, table.caption, "caption")])
    sheet.append([make_back_link(sheet, "A3", back_to)] if back_to else [])
    sheet.append(
        [make_cell(sheet, layout.column.label, "number header" if layout.is_number else "header") for layout in layouts]
    )
    if frame.empty:
        sheet.append([make_cell(sheet, "There are none.", "caption")])
        return

    for layout in layouts:
        if layout.column.kind == "mixed counts":
            _hide_decimals_of_whole_numbers(sheet, layout.letter, len(frame))
    wraps_text = any(layout.is_widest for layout in layouts) and len(frame) < _MAX_WRAPPED_ROWS
    blank_cells = [
        make_cell(sheet, None, _choose_style(layout, wraps_text), layout.number_format) for layout in layouts
    ]
    row_writer.add_rows(
        sheet,
        frame,
        first_row=FIRST_DATA_ROW,
        style_ids=[cell.style_id for cell in blank_cells],
        heights=_compute_wrapped_heights(frame, layouts) if wraps_text else [],
        progress=progress,
    )


def convert_for_display(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """Return `frame`, which is all or part of a table, with years as numbers and with words in place of codes."""
    periods = [name for name in frame.columns if table.column(name).kind == "period"]
    years = [name for name in periods if frame[name].astype(str).str.isdecimal().all()]
    frame = frame.astype(dict.fromkeys(years, int))
    coded = [name for name in frame.columns if table.column(name).words]
    return frame.assign(**{name: frame[name].map(table.column(name).shown) for name in coded})


def _lay_out_columns(table: Table, frame: pd.DataFrame) -> list[_ColumnLayout]:
    layouts = []
    for number, (name, values) in enumerate(iterate_columns(frame), 1):
        column = table.column(name)
        number_format = choose_number_format(column, values)
        layout = _ColumnLayout(
            column=column,
            letter=get_column_letter(number),
            is_number=values.dtype.kind in _NUMBER_KINDS,
            number_format=number_format,
            width=_choose_width(column.label, values, number_format),
        )
        layouts.append(layout)
    return layouts


def _set_up_sheet(sheet: Worksheet, layouts: Sequence[_ColumnLayout], row_count: int) -> None:
    """Set the widths, keep the header in view on screen and in print, and give a long table filters."""
    for layout in layouts:
        sheet.column_dimensions[layout.letter].width = layout.width
    sheet.row_dimensions[1].height = 24
    sheet.freeze_panes = f"A{FIRST_DATA_ROW}"
    sheet.print_title_rows = f"{HEADER_ROW}:{HEADER_ROW}"
    if row_count > _MAX_UNFILTERED_ROWS and len(layouts) > 1:
        sheet.row_dimensions[HEADER_ROW].height = 32  # or the filter's buttons would cover the labels
        sheet.auto_filter.ref = f"A{HEADER_ROW}:{layouts[-1].letter}{HEADER_ROW + row_count}"


def _hide_decimals_of_whole_numbers(sheet: Worksheet, letter: str, row_count: int) -> None:
    first_cell = f"{letter}{FIRST_DATA_ROW}"
    last_cell = f"{letter}{HEADER_ROW + row_count}"
    rule = Rule("expression", dxf=_WHOLE_NUMBER_STYLE, formula=[f"{first_cell}=INT({first_cell})"])
    sheet.conditional_formatting.add(f"{first_cell}:{last_cell}", rule)


def _choose_style(layout: _ColumnLayout, wraps_text: bool) -> str:
    if layout.is_number:
        return "number"
    return "long text" if wraps_text and layout.is_widest else "text"


def _compute_wrapped_heights(frame: pd.DataFrame, layouts: Sequence[_ColumnLayout]) -> list[float]:
    """Return the height that each row needs for the text in the widest columns."""
    usable_width = _MAX_WIDTH - 2  # less the indent
    widest_columns = frame.loc[:, [layout.is_widest for layout in layouts]]
    heights = []
    for texts in widest_columns.itertuples(index=False):
        lines = max(count_wrapped_lines(str(text), usable_width) for text in texts)
        heights.append(compute_row_height(lines))
    return heights


def _choose_width(label: str, values: pd.Series, number_format: str) -> float:
    if values.dtype.kind == "M":
        values_width: float = _DATE_WIDTH
    elif values.dtype.kind in _NUMBER_KINDS:
        values_width = _measure_numbers(values, number_format)
    else:
        values_width = _measure_texts(values)
    label_width = 1.1 * estimate_width(label)  # it is in bold
    width = max(label_width + _WIDTH_MARGIN, values_width + _WIDTH_MARGIN, _MIN_WIDTH)
    return min(round(width, 1), _MAX_WIDTH)


def _measure_numbers(values: pd.Series, number_format: str) -> float:
    """Return the width of the largest number, since one that is too wide for its column shows as ####."""
    if not number_format and not (values.dropna() % 1 == 0).all():
        return _GENERAL_NUMBER_WIDTH
    largest = values.abs().replace(float("inf"), 0).max()
    if "%" in number_format:
        largest *= 100
    usual_format = number_format.rpartition(";")[2]  # the format of a p-value has a special case ahead of this
    decimal_places = usual_format.partition(".")[2]
    return len(f"{largest:,.0f}") + len(decimal_places) + 2  # with a sign and a decimal point


def _measure_texts(values: pd.Series) -> float:
    """Return the width of the widest text in an evenly spread sample."""
    stride = len(values) // _MAX_SAMPLED_ROWS + 1
    texts = values.iloc[::stride].dropna().astype(str).drop_duplicates()
    longest = texts.iloc[texts.str.len().argsort()[-_MAX_MEASURED_TEXTS:]]
    return max(map(estimate_width, longest), default=0)
