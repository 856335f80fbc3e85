"""Hold, save and run recipes."""

from engine.index.reporting.compare import compare_indices
from engine.methods.base.external_index import ExternalIndex
from engine.project.recipe import Analysis, Recipe
from engine.project.recipe_file import load_recipe, save_recipe
from engine.project.runner import Run, apply_steps, run_recipe

__all__ = [
    "Analysis",
    "ExternalIndex",
    "Recipe",
    "Run",
    "apply_steps",
    "compare_indices",
    "load_recipe",
    "run_recipe",
    "save_recipe",
]
