"""From files to a Logbook: a table whose columns have roles, and whose records remember where they came from."""

from engine.logbook.files import load_sheet
from engine.logbook.logbook import Logbook
from engine.logbook.reading import Reading, interpret
from engine.logbook.roles import ROLES
from engine.logbook.source import Source
from engine.logbook.sources import read_logbook

__all__ = ["ROLES", "Logbook", "Reading", "Source", "interpret", "load_sheet", "read_logbook"]
