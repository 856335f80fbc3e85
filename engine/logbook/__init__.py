"""Hold a logbook: a table whose columns have roles, and whose records remember where they came from."""

from engine.logbook.logbook import Logbook
from engine.logbook.roles import ROLES

__all__ = ["ROLES", "Logbook"]
