"""What an export asks of whoever can draw, since the engine cannot."""

import struct
from collections.abc import Callable
from dataclasses import dataclass

from engine.progress import Progress
from engine.report import Figure, Report

IMAGE_FORMATS = ("png", "svg", "pdf")
INSET = "inset"  # a lighter PNG, to go inside a workbook or a document


@dataclass(frozen=True)
class DocumentBlock:
    """A piece of a document: a picture, text in simple HTML, or both. Only a table is split between pages."""

    html: str
    picture: bytes = b""
    leads: bool = False  # it stays on the page of the block that follows
    rows: tuple[str, ...] = ()  # of a table, which `html` opens with its header


@dataclass(frozen=True)
class Document:
    title: str
    blocks: tuple[DocumentBlock, ...]
    progress: Progress


Renderer = Callable[[Figure | Document, str], bytes]  # a figure in any of the kinds above, or a document as `pdf`


def insets(report: Report, renderer: Renderer | None, progress: Progress) -> dict[str, bytes]:
    """The picture of each figure, by name."""
    if renderer is None or report.is_brief:
        return {}
    return {figure.name: renderer(figure, INSET) for figure, _ in progress.each(list(report.figures.values()))}


def png_size(picture: bytes) -> tuple[int, int]:
    width, height = struct.unpack(">II", picture[16:24])
    return width, height
