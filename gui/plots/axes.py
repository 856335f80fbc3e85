"""Provide axes whose ticks suit years, ratios, degrees and names.

pyqtgraph asks an axis for `tickValues(low, high, size)`, given the range in view and the axis's length in pixels, and
then for the `tickStrings` of those values.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter

from engine.geo.positions import wrap_longitude

TickLevels = list[tuple[float, list[float]]]  # for each level of ticks, its spacing and its positions

_PIXELS_PER_LABEL_UP = 36
_PIXELS_PER_LABEL_ACROSS = 72
_TYPICAL_LENGTH = 400  # pixels, for an axis that has not been laid out yet
_MIN_STEP = 1e-300  # so that an empty range still has a logarithm
_MIN_GROUPED_NUMBER = 10_000  # below this there is no thousands separator, so that years have none
_MAX_DECIMALS = 7
_MAX_LOG_RATIO = 200  # far from where exp overflows
_MIN_LOG_SPAN_FOR_DECADES = 1.6  # a factor of about 5
_MULTIPLES_IN_DECADE = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))  # from the densest to the sparsest


def _list_multiples(step: float, low: float, high: float) -> list[float]:
    return [count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


class NumberAxis(pg.AxisItem):
    """A number axis has one level of round ticks, at least `min_step` apart, and never an SI prefix."""

    def __init__(self, side: str, min_step: float = 0) -> None:
        super().__init__(side)
        self._min_step = min_step
        self.enableAutoSIPrefix(False)
        self.setStyle(tickLength=4, hideOverlappingLabels=False, tickTextOffset=5)

    def boundingRect(self) -> QRectF:
        """Return a rectangle taller than the axis, or the label at its very end would be left out."""
        return super().boundingRect().adjusted(0, -10, 0, 10)

    def _count_fitting_labels(self, size: float) -> float:
        is_vertical = self.orientation in ("left", "right")
        pixels_per_label = _PIXELS_PER_LABEL_UP if is_vertical else _PIXELS_PER_LABEL_ACROSS
        return max(size / pixels_per_label, 2)

    def measure_labels(self, low: float, high: float) -> float:
        """Return the width that a vertical axis needs for its labels. pyqtgraph leaves out any that do not fit."""
        ((step, values),) = self.tickValues(low, high, _TYPICAL_LENGTH)
        metrics = QFontMetricsF(self.font())
        widths = [metrics.horizontalAdvance(text) for text in self.tickStrings(values, 1, step)]
        return max(widths, default=0) + 10

    def tickValues(self, low: float, high: float, size: float) -> TickLevels:
        """Space the ticks by the smallest step of 1, 2 or 5 times a power of ten for which the labels fit."""
        rough_step = max(abs(high - low) / self._count_fitting_labels(size), self._min_step, _MIN_STEP)
        power = 10.0 ** math.floor(math.log10(rough_step))
        round_steps = [power * multiple for multiple in (0.5, 1, 2, 5, 10)]
        threshold = rough_step * 0.999  # allows for rounding error
        step = min(candidate for candidate in round_steps if candidate >= threshold)
        finer_step = round_steps[round_steps.index(step) - 1]
        # One tick alone gives no scale.
        if len(_list_multiples(step, low, high)) < 2 and finer_step >= self._min_step:
            step = finer_step
        return [(step, _list_multiples(step, low, high))]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        decimals = max(0, -math.floor(math.log10(spacing) + 1e-9))
        if decimals > _MAX_DECIMALS:
            return [f"{value:.3g}" for value in values]
        grouping = "," if max(map(abs, values), default=0) >= _MIN_GROUPED_NUMBER else ""
        return [f"{value + 0.0:{grouping}.{decimals}f}" for value in values]  # adding zero turns -0 into 0


class RatioAxis(NumberAxis):
    """On a ratio axis the positions are natural logarithms, and the labels are the ratios themselves."""

    def tickValues(self, low: float, high: float, size: float) -> TickLevels:
        """Put ticks at evenly spaced ratios over a narrow range, and at the same multiples in each decade otherwise."""
        low = max(low, -_MAX_LOG_RATIO)
        high = min(high, _MAX_LOG_RATIO)
        if high - low < _MIN_LOG_SPAN_FOR_DECADES:
            ((_, ratios),) = super().tickValues(math.exp(low), math.exp(high), size)
            return [(1, [math.log(ratio) for ratio in ratios if ratio > 0])]
        max_ticks = self._count_fitting_labels(size) + 1
        for multiples in _MULTIPLES_IN_DECADE:
            ticks = _list_decade_ticks(multiples, low, high)
            if len(ticks) <= max_ticks:
                break
        stride = math.ceil(len(ticks) / max_ticks) or 1
        return [(1, ticks[::stride])]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [_format_ratio(math.exp(value)) for value in values]


def _list_decade_ticks(multiples: Sequence[float], low: float, high: float) -> list[float]:
    """Return the logarithms, from `low` to `high`, of the given multiples of each power of ten."""
    exponents = range(math.floor(low / math.log(10)), math.ceil(high / math.log(10)) + 1)
    positions = [math.log(multiple * 10.0**exponent) for exponent in exponents for multiple in multiples]
    return [position for position in positions if low <= position <= high]


def _format_ratio(ratio: float) -> str:
    """Write a ratio in full from a millionth to a million, and with an exponent beyond."""
    if not 9e-7 < ratio < 2e6:
        return f"{ratio:.0e}"
    rounded = float(f"{ratio:.6g}")
    return f"{rounded:,.8f}".rstrip("0").rstrip(".")


class MonthAxis(NumberAxis):
    """On a month axis the positions are in years. A short span is labelled by month, and a long one by year."""

    def __init__(self) -> None:
        super().__init__("bottom", min_step=1)

    def tickValues(self, low: float, high: float, size: float) -> TickLevels:
        for months in (1, 3, 6):
            if 12 * (high - low) / months <= self._count_fitting_labels(size):
                step = months / 12
                return [(step, _list_multiples(step, low, high))]
        return super().tickValues(low, high, size)

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        years_and_months = [divmod(round(value * 12), 12) for value in values]
        if spacing < 1:
            return [f"{year}-{month + 1:02}" for year, month in years_and_months]
        return [str(year) for year, _ in years_and_months]


class DegreeAxis(NumberAxis):
    """A degree axis shows longitude along the bottom or latitude up the side, with the letter of the hemisphere."""

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        is_longitude = self.orientation == "bottom"
        angles = wrap_longitude(values) if is_longitude else np.asarray(values)
        numbers = super().tickStrings([abs(angle) for angle in angles], scale, spacing)
        hemispheres = [_name_hemisphere(angle, is_longitude) for angle in angles]
        return [f"{number}°{hemisphere}" for number, hemisphere in zip(numbers, hemispheres, strict=True)]


def _name_hemisphere(angle: float, is_longitude: bool) -> str:
    if round(abs(angle), 6) in (0, 180):
        return ""
    if is_longitude:
        return "E" if angle > 0 else "W"
    return "N" if angle > 0 else "S"


class _CategoryAxis(NumberAxis):
    """A category axis has a name at each of 0, 1, 2, ... Names wider than `max_width` are shortened."""

    def __init__(self, side: str, names: Sequence[str], max_width: float) -> None:
        super().__init__(side)
        self._metrics = QFontMetricsF(self.font())
        self._names = [self._metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, max_width) for name in names]
        self.name_width = max(map(self._metrics.horizontalAdvance, self._names))

    def _list_positions(self, low: float, high: float, stride: int) -> list[float]:
        return [float(position) for position in range(0, len(self._names), stride) if low <= position <= high]


class LeftCategoryAxis(_CategoryAxis):
    """Show names up the side, thinned to those that fit."""

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__("left", names, max_width=130)

    def tickValues(self, low: float, high: float, size: float) -> TickLevels:
        stride = math.ceil(self._metrics.height() * (high - low) / max(size, 1)) or 1
        return [(1, self._list_positions(low, high, stride))]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [self._names[int(value)] for value in values]


class BottomCategoryAxis(_CategoryAxis):
    """Show names along the bottom. Names that do not fit side by side are rotated, and then thinned."""

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__("bottom", names, max_width=120)
        self._is_rotated: bool | None = None
        self.setStyle(showValues=False)  # pyqtgraph cannot rotate labels, so `drawPicture` draws them

    def tickValues(self, low: float, high: float, size: float) -> TickLevels:
        stride = math.ceil(self._metrics.height() / self._pixels_per_name())
        return [(1, self._list_positions(low, high, stride))]

    def _pixels_per_name(self) -> float:
        return max(self.size().width(), 1) / len(self._names)

    def resizeEvent(self, event: Any = None) -> None:
        super().resizeEvent(event)
        if not hasattr(self, "_is_rotated"):  # pyqtgraph's constructor resizes the axis
            return
        is_rotated = self.name_width + 8 > self._pixels_per_name()
        if is_rotated != self._is_rotated:
            self._is_rotated = is_rotated
            line_height = self._metrics.height()
            names_height = self.name_width if is_rotated else line_height
            self.setHeight(names_height + line_height + 16)

    def drawPicture(self, painter: QPainter, *specs: Any) -> None:
        super().drawPicture(painter, *specs)
        painter.setClipping(False)
        painter.setPen(self.textPen())
        painter.setFont(self.font())
        low, high = self.range
        ((_, positions),) = self.tickValues(low, high, 0)
        for position in positions:
            painter.save()
            painter.translate(QPointF((position - low) / (high - low) * self.size().width(), 7))
            self._draw_name(painter, self._names[int(position)])
            painter.restore()

    def _draw_name(self, painter: QPainter, name: str) -> None:
        """Draw a name below the painter's origin."""
        width = self.name_width + 4
        height = self._metrics.height()
        if self._is_rotated:
            painter.rotate(-90)
            painter.drawText(QRectF(-width, -height / 2, width, height), Qt.AlignmentFlag.AlignRight, name)
        else:
            painter.drawText(QRectF(-width / 2, 0, width, height), Qt.AlignmentFlag.AlignHCenter, name)
