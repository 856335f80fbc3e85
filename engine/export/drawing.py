"""Describe what an export asks a renderer to draw, since the engine itself cannot draw."""

import struct
from collections.abc import Callable
from dataclasses import dataclass

from engine.progress import Progress
from engine.report import Figure, Report

IMAGE_FORMATS = ("png", "svg", "pdf")
INSET = "inset"  # a lighter PNG, to go inside a workbook or a document


@dataclass(frozen=True)
class DocumentBlock:
    """A block holds a picture, text in simple HTML, or both. Only a table is split between pages."""

    html: str
    picture: bytes = b""
    keep_with_next: bool = False  # it stays on the page of the block that follows
    is_heading: bool = False
    rows: tuple[str, ...] = ()  # of a table, which `html` opens with its header


@dataclass(frozen=True)
class Document:
    """A document is a run of blocks for a renderer to set in pages, reporting to `progress` as it goes."""

    title: str
    blocks: tuple[DocumentBlock, ...]
    progress: Progress


Renderer = Callable[[Figure | Document, str], bytes]  # a figure in any of the kinds above, or a document as `pdf`


def render_insets(report: Report, renderer: Renderer | None, progress: Progress) -> dict[str, bytes]:
    """Draw each figure as an inset, and return the pictures by the figures' names."""
    if renderer is None or report.is_brief:
        return {}
    return {figure.name: renderer(figure, INSET) for figure, _ in progress.each(list(report.figures.values()))}


def read_png_size(picture: bytes) -> tuple[int, int]:
    """Read a PNG's width and height, in pixels, from its header."""
    width, height = struct.unpack(">II", picture[16:24])
    return width, height
