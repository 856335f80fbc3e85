"""Exported figures."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtCore import QByteArray, QPointF
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from engine.report import Bars, Figure, Line, Points
from gui.plots import images
from gui.plots.axes import DegreeAxis
from gui.theme import LIGHT
from tests.support.fishery import caught, reviewed, trips


def picture(content, kind):
    if kind == "png":
        return QImage.fromData(content)
    image = QImage(images.DEFAULT_SIZE * 3, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        QSvgRenderer(QByteArray(content)).render(painter)
    return image


@pytest.mark.parametrize("kind", ["png", "svg"])
def test_a_known_point_lies_on_its_ticks(qapp, kind):
    frame = Line(np.array([2000.0, 2010]), np.array([0.0, 3]), colour=None)
    figure = Figure(
        "f", "F", "Year", "Index", (frame, Points(np.array([2004.0]), np.array([2.0]), colour=1)), whole_x=True
    )
    view = images.lay_out(figure)
    image = picture(images.render(view, kind), kind)
    zoom = image.width() / view.width()
    content = image.convertToFormat(QImage.Format.Format_RGB32).constBits().tobytes()
    pixels = np.frombuffer(content, np.uint32).reshape(image.height(), -1)
    rows, columns = np.nonzero(pixels == QColor(LIGHT.series[1]).rgb())
    expected = view.plots[0].vb.mapViewToScene(QPointF(2004, 2)) * zoom
    box = view.plots[0].vb.sceneBoundingRect()
    assert (columns.mean(), rows.mean()) == pytest.approx((expected.x(), expected.y()), abs=2)
    white = QColor(LIGHT.paper).rgb()
    below = pixels[round((box.bottom() + 3) * zoom)]
    beside = pixels[:, round((box.left() + 12) * zoom)]
    assert np.abs(np.flatnonzero(below != white) - columns.mean()).min() < 2  # the tick of 2004
    assert np.abs(np.flatnonzero(beside != white) - rows.mean()).min() < 2  # the grid line of 2


def test_a_png_is_tagged_for_print_and_a_pdf_is_one_page_of_vectors(qapp):
    figure = Figure("f", "F", "x", "y", (Bars(np.arange(3.0), np.array([1.0, 3, 2]), label="Catch"),))
    assert round(QImage.fromData(images.render_offscreen(figure, "png")).dotsPerMeterX() / 39.37) == 300
    pdf = images.render_offscreen(figure, "pdf")
    assert len(re.findall(rb"/Type /Page\b", pdf)) == 1
    assert b"/Subtype /Image" not in pdf


def test_names_stay_text_in_a_figure(qapp):
    line = Line(np.arange(2.0), np.ones(2), "<i>y</i>")
    svg = images.render_offscreen(Figure("f", "<u>t</u>", "a&amp;b", "y", (line,), x_names=("<b>x</b>", "=1+1")), "svg")
    texts = {element.text.strip() for element in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")}
    assert {"<u>t</u>", "<i>y</i>", "<b>x</b>", "=1+1", "a&amp;b"} <= texts


def test_a_map_names_the_hemispheres_also_across_the_date_line(qapp):
    assert DegreeAxis("bottom").tickStrings([0.0, 170.0, 180.0, 190.0], 1, 10) == ["0°", "170°E", "180°", "170°W"]
    assert DegreeAxis("left").tickStrings([-10.0, 0.0, 10.0], 1, 10) == ["10°S", "0°", "10°N"]


def test_a_figure_with_nothing_to_show_is_still_drawn(qapp):
    blank = Figure("f", "F", "x", "y", (Line(np.arange(3.0), np.full(3, np.nan), markers=True),), log_y=True)
    assert not QImage.fromData(images.render_offscreen(blank, "png")).isNull()


def test_a_cdi_plot_gives_its_shares_most_of_the_height_and_can_be_closed(qapp):
    view = images.lay_out(reviewed(caught(trips(300)), "influence").figures["cdi-area"])
    effects, shares, _ = view.plots
    assert shares.vb.height() > 1.5 * effects.vb.height()
    view.close()
    view.deleteLater()
