"""Next season's file, read as the last one was, and put beside it or in its place."""

from engine.project.new_data.arrival import EARLIER, KEEP, REPLACE, SHEET, NewDataImport, NewDataPlan
from engine.project.new_data.columns import COLUMN, NONE, Answers
from engine.project.new_data.last_index import with_last_indices
from engine.project.new_data.vessels import NEW, VESSEL

__all__ = [
    "COLUMN",
    "EARLIER",
    "KEEP",
    "NEW",
    "NONE",
    "REPLACE",
    "SHEET",
    "VESSEL",
    "Answers",
    "NewDataImport",
    "NewDataPlan",
    "with_last_indices",
]
