"""Recognize exchange formats by their headers, and read them as their own specifications say."""

from collections.abc import Sequence

from engine.reading.standards.datras import Datras
from engine.reading.standards.eflalo import Eflalo
from engine.reading.standards.medits import Medits
from engine.reading.standards.standard import Standard

__all__ = ["Standard", "recognize_standard"]

STANDARDS = (Datras(), Medits(), Eflalo())


def recognize_standard(headers: Sequence[str]) -> Standard | None:
    """Find the standard that a table follows, if any."""
    for standard in STANDARDS:
        if standard.is_followed_by(headers):
            return standard
    return None
