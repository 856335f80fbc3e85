"""Read next season's file as the last one was read, and put it beside that file or in its place.

`NewDataImport.plan` takes the user's answers so far. It returns a `NewDataPlan`, which has the changed recipe, the
questions to ask and the findings.
"""

from engine.project.new_data.columns import COLUMN
from engine.project.new_data.earlier import EARLIER, KEEP, REPLACE
from engine.project.new_data.importer import NewDataImport
from engine.project.new_data.last_index import carry_over, with_last_indices
from engine.project.new_data.new_file import SHEET
from engine.project.new_data.plan import Answers, NewDataPlan
from engine.project.new_data.vessels import NEW_VESSEL, VESSEL

__all__ = [
    "COLUMN",
    "EARLIER",
    "KEEP",
    "NEW_VESSEL",
    "REPLACE",
    "SHEET",
    "VESSEL",
    "Answers",
    "NewDataImport",
    "NewDataPlan",
    "carry_over",
    "with_last_indices",
]
