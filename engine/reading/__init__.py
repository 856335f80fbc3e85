"""From files to a Logbook."""

from engine.reading.formats.files import load_sheet
from engine.reading.interpreting.reading import Reading, interpret
from engine.reading.source import Source
from engine.reading.sources import read_logbook

__all__ = ["Reading", "Source", "interpret", "load_sheet", "read_logbook"]
