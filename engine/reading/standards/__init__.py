"""Exchange formats that are recognized by their headers, and read as their own specifications say."""

from collections.abc import Sequence

from engine.reading.standards.datras import Datras
from engine.reading.standards.eflalo import Eflalo
from engine.reading.standards.medits import Medits
from engine.reading.standards.standard import Standard

__all__ = ["Standard", "recognize_standard"]

_STANDARDS = (Datras(), Medits(), Eflalo())


def recognize_standard(headers: Sequence[str]) -> Standard | None:
    """Find the standard that a table follows, if any."""
    return next((standard for standard in _STANDARDS if standard.is_followed_by(headers)), None)
