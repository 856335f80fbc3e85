"""Read logbook files into a Logbook, guessing what can be guessed and asking about the rest."""

from engine.reading.files import load_sheet
from engine.reading.interpreting.reading import Reading, interpret
from engine.reading.loading import read_logbook
from engine.reading.source import Source

__all__ = ["Reading", "Source", "interpret", "load_sheet", "read_logbook"]
