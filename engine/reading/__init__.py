"""From files to a Logbook."""

from engine.reading.files import load_sheet
from engine.reading.interpreting.reading import Reading, interpret
from engine.reading.loading import read_logbook
from engine.reading.source import Source

__all__ = ["Reading", "Source", "interpret", "load_sheet", "read_logbook"]
