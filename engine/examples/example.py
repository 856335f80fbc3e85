"""An example: a logbook, the tables that go with it, and a recipe."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from engine.export import writing
from engine.export.text import write_csv
from engine.export.workbook.workbook import write_one_table
from engine.progress import Progress
from engine.project import Recipe, save_recipe
from engine.reading import Source
from engine.report import Table


@dataclass(frozen=True)
class Example:
    """`make` gives the `logbook`, and any other tables under the names of the method's settings that take them."""

    name: str
    title: str
    description: str
    make: Callable[[], dict[str, pd.DataFrame]]
    recipe: Recipe
    credit: str = ""  # for real figures

    def write(self, folder: Path, progress: Progress) -> Path:
        """Returns the path of the recipe."""
        tables, stem = self.make(), self.name + ("-simulated" if not self.credit else "")
        logbook = folder / f"{stem}.xlsx"
        caption = self.credit or "Simulated by Leadline. These are not real records, vessels or catches."
        write_one_table(Table("logbook", self.title, tables.pop("logbook"), caption), logbook, progress)
        paths = {setting: folder / f"{stem}-{setting}.csv" for setting in tables}
        for setting, path in paths.items():
            with writing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
                write_csv(tables[setting], file, Progress())
        analyses = tuple(replace(each, method=replace(each.method, **paths)) for each in self.recipe.analyses)  # type: ignore[arg-type]
        save_recipe(
            replace(self.recipe, sources=(Source(str(logbook)),), analyses=analyses), folder / f"{self.name}.toml"
        )
        return folder / f"{self.name}.toml"
