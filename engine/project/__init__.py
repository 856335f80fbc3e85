"""Recipes, and the running of them."""

from engine.project.recipe import Analysis, Recipe
from engine.project.recipe_file import load_recipe, save_recipe
from engine.project.runner import apply_steps, run_analysis, run_recipe

__all__ = ["Analysis", "Recipe", "apply_steps", "load_recipe", "run_analysis", "run_recipe", "save_recipe"]
