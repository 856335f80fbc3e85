"""Axes whose ticks suit years, ratios, degrees and names."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter

from engine.geo.positions import wrap_longitude

Ticks = list[tuple[float, list[float]]]


def _multiples(step: float, low: float, high: float) -> list[float]:
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


class NumberAxis(pg.AxisItem):
    """One level of round ticks, at least `least` apart, and never an SI prefix."""

    def __init__(self, side: str, least: float = 0) -> None:
        super().__init__(side)
        self._least = least
        self.enableAutoSIPrefix(False)
        self.setStyle(tickLength=4, hideOverlappingLabels=False, tickTextOffset=5)

    def boundingRect(self) -> QRectF:
        """Taller than the axis, or the label at its very end is left out."""
        return super().boundingRect().adjusted(0, -10, 0, 10)

    def _room(self, size: float) -> float:
        """How many labels fit."""
        return max(size / (36 if self.orientation in ("left", "right") else 72), 2)

    def room_for(self, low: float, high: float) -> float:
        """The width that upright labels need. pyqtgraph leaves out any that do not fit."""
        ((step, values),) = self.tickValues(low, high, 400)
        return max(map(QFontMetricsF(self.font()).horizontalAdvance, ["", *self.tickStrings(values, 1, step)])) + 10

    def tickValues(self, low: float, high: float, size: float) -> Ticks:
        rough = max(abs(high - low) / self._room(size), self._least, 1e-300)
        power = 10.0 ** math.floor(math.log10(rough))
        steps = [power * multiple for multiple in (0.5, 1, 2, 5, 10)]
        at = next(at for at, step in enumerate(steps) if step >= rough * 0.999)
        # One tick alone gives no scale.
        step = (
            steps[at - 1] if len(_multiples(steps[at], low, high)) < 2 and steps[at - 1] >= self._least else steps[at]
        )
        return [(step, _multiples(step, low, high))]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        places = max(0, -math.floor(math.log10(spacing) + 1e-9))
        grouping = "," if max(map(abs, values), default=0) >= 10_000 else ""
        return [f"{value + 0.0:{grouping}.{places}f}" if places < 8 else f"{value:.3g}" for value in values]


class RatioAxis(NumberAxis):
    """Positions are natural logs; labels are the ratios."""

    def tickValues(self, low: float, high: float, size: float) -> Ticks:
        low, high = max(low, -200), min(high, 200)
        if high - low < 1.6:
            values = super().tickValues(math.exp(low), math.exp(high), size)[0][1]
            return [(1, [math.log(value) for value in values if value > 0])]
        decades = range(math.floor(low / math.log(10)), math.ceil(high / math.log(10)) + 1)
        for multiples in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
            ticks = [at for d in decades for m in multiples if low <= (at := math.log(m * 10.0**d)) <= high]
            if len(ticks) <= self._room(size) + 1:
                break
        return [(1, ticks[:: math.ceil(len(ticks) / (self._room(size) + 1)) or 1])]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [_ratio(math.exp(value)) for value in values]


def _ratio(value: float) -> str:
    return f"{float(f'{value:.6g}'):,.8f}".rstrip("0").rstrip(".") if 9e-7 < value < 2e6 else f"{value:.0e}"


class MonthAxis(NumberAxis):
    """Positions are in years. A short span is labelled by month."""

    def __init__(self) -> None:
        super().__init__("bottom", least=1)

    def tickValues(self, low: float, high: float, size: float) -> Ticks:
        months = next((months for months in (1, 3, 6) if 12 * (high - low) / months <= self._room(size)), 0)
        if not months:
            return super().tickValues(low, high, size)
        return [(months / 12, _multiples(months / 12, low, high))]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        parts = (divmod(round(value * 12), 12) for value in values)
        return [f"{year}" + (f"-{month + 1:02}" if spacing < 1 else "") for year, month in parts]


class DegreeAxis(NumberAxis):
    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        is_longitude = self.orientation == "bottom"
        angles = wrap_longitude(values) if is_longitude else np.asarray(values)
        numbers = super().tickStrings([abs(angle) for angle in angles], scale, spacing)
        sides = ("" if round(abs(a), 6) in (0, 180) else ("WE" if is_longitude else "SN")[a > 0] for a in angles)
        return [f"{number}°{side}" for number, side in zip(numbers, sides, strict=True)]


class RowAxis(NumberAxis):
    """A name at each of 0, 1, 2, ... up the side, thinned to those that fit."""

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__("left")
        self._metrics = QFontMetricsF(self.font())
        self._names = [self._metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, 130) for name in names]
        self.widest = max(map(self._metrics.horizontalAdvance, self._names))

    def tickValues(self, low: float, high: float, size: float) -> Ticks:
        stride = math.ceil(self._metrics.height() * (high - low) / max(size, 1)) or 1
        return [(1, [float(at) for at in range(0, len(self._names), stride) if low <= at <= high])]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [self._names[int(value)] for value in values]


class NameAxis(NumberAxis):
    """A name at each of 0, 1, 2, ... Names that do not fit side by side are turned, and then thinned."""

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__("bottom")
        self._metrics = QFontMetricsF(self.font())
        self._names = [self._metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, 120) for name in names]
        self._widest = max(map(self._metrics.horizontalAdvance, self._names))
        self._is_turned: bool | None = None
        self.setStyle(showValues=False)

    def tickValues(self, low: float, high: float, size: float) -> Ticks:
        return [(1, [float(at) for at in range(0, len(self._names), self._stride()) if low <= at <= high])]

    def _pitch(self) -> float:
        return max(self.size().width(), 1) / len(self._names)

    def _stride(self) -> int:
        return math.ceil(self._metrics.height() / self._pitch())

    def resizeEvent(self, event: Any = None) -> None:
        super().resizeEvent(event)
        if hasattr(self, "_is_turned") and (is_turned := self._widest + 8 > self._pitch()) != self._is_turned:
            self._is_turned = is_turned
            self.setHeight((self._widest if is_turned else self._metrics.height()) + self._metrics.height() + 16)

    def drawPicture(self, painter: QPainter, *specs: Any) -> None:
        super().drawPicture(painter, *specs)
        painter.setClipping(False)
        painter.setPen(self.textPen())
        painter.setFont(self.font())
        low, high = self.range
        line, wide = self._metrics.height(), self._widest + 4
        for at in self.tickValues(low, high, 0)[0][1]:
            painter.save()
            painter.translate(QPointF((at - low) / (high - low) * self.size().width(), 7))
            if self._is_turned:
                painter.rotate(-90)
                painter.drawText(
                    QRectF(-wide, -line / 2, wide, line), Qt.AlignmentFlag.AlignRight, self._names[int(at)]
                )
            else:
                painter.drawText(QRectF(-wide / 2, 0, wide, line), Qt.AlignmentFlag.AlignHCenter, self._names[int(at)])
            painter.restore()
