"""From several rows for one fishing operation to one record for it, with its catch added up and its effort once."""

from engine.reading.operations.adding import CATCH_OF
from engine.reading.operations.deciding import Operations, into_operations

__all__ = ["CATCH_OF", "Operations", "into_operations"]
