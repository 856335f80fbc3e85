"""Make one record of the rows of each fishing operation, with its catch added up and its effort counted once.

A logbook may have a row for each species of an operation, or for each lot: a single fish, a grade or a basket.
"""

from engine.reading.operations.adding import SPECIES_CATCH_PREFIX
from engine.reading.operations.deciding import Operations, build_operations

__all__ = ["SPECIES_CATCH_PREFIX", "Operations", "build_operations"]
