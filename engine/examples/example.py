"""An example: a simulated logbook, the truth behind it, and a recipe."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from engine.export import writing
from engine.export.text import write_csv
from engine.logbook import Source
from engine.progress import Progress
from engine.project import Recipe, save_recipe


@dataclass(frozen=True)
class Example:
    """`simulate` gives the logbook and the true index. `recipe` lacks only its source."""

    name: str
    title: str
    description: str
    simulate: Callable[[], tuple[pd.DataFrame, pd.DataFrame]]
    recipe: Recipe

    def write(self, folder: Path, progress: Progress) -> Path:
        """Returns the path of the recipe."""
        paths = [folder / f"{self.name}-simulated{ending}.csv" for ending in ("", "-truth")]
        for path, frame in zip(paths, self.simulate(), strict=True):
            with writing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
                write_csv(frame, file, progress)
        recipe_path = folder / f"{self.name}.toml"
        save_recipe(replace(self.recipe, sources=(Source(str(paths[0])),)), recipe_path)
        return recipe_path
