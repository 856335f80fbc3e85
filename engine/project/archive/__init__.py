"""Save and open a project file, which is one zip with the source files byte for byte, the recipe and the results.

leadline.txt          what the file is, for whoever unzips it
recipe.toml           its paths lead into files/, so the unzipped folder runs as it is
files/N/NAME          the logbooks, and every table that a step or a method reads
results/N.json, .bin  a report: see `codec`
project.json          the format number, and what the above are
"""

from engine.project.archive.contents import SUFFIX, HeldFile, Project, SavedResult, get_source_checksums, is_project
from engine.project.archive.opening import open_project, read_note
from engine.project.archive.saving import save_project, save_recipe_with_copies

__all__ = [
    "SUFFIX",
    "HeldFile",
    "Project",
    "SavedResult",
    "get_source_checksums",
    "is_project",
    "open_project",
    "read_note",
    "save_project",
    "save_recipe_with_copies",
]
