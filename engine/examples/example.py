"""Define an example, which is a logbook, the tables that go with it, and a recipe."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from engine.export import write_atomically
from engine.export.text import write_csv
from engine.export.workbook.workbook import write_one_table
from engine.progress import Progress
from engine.project import Analysis, Recipe, save_recipe
from engine.reading import Source
from engine.report import Table

_SIMULATED_CAPTION = "Simulated by Leadline. These are not real records, vessels or catches."


@dataclass(frozen=True)
class Example:
    """An example makes its tables on demand, and can write them out with a recipe that reads them.

    `make` returns the table "logbook", and any others under the names of the method's settings that take them.
    """

    name: str
    title: str
    description: str
    make: Callable[[], dict[str, pd.DataFrame]]
    recipe: Recipe
    credit: str = ""  # the source of real figures; an example without one is simulated

    def write(self, folder: Path, progress: Progress) -> Path:
        """Write the tables and the recipe into a folder, and return the path of the recipe."""
        tables = self.make()
        stem = self.name if self.credit else f"{self.name}-simulated"

        logbook_path = folder / f"{stem}.xlsx"
        logbook = Table("logbook", self.title, tables.pop("logbook"), self.credit or _SIMULATED_CAPTION)
        write_one_table(logbook, logbook_path, progress)

        table_paths = {setting: folder / f"{stem}-{setting}.csv" for setting in tables}
        for setting, path in table_paths.items():
            with write_atomically(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
                write_csv(tables[setting], file, Progress())

        analyses = tuple(_with_tables(analysis, table_paths) for analysis in self.recipe.analyses)
        recipe_path = folder / f"{self.name}.toml"
        save_recipe(replace(self.recipe, sources=(Source(str(logbook_path)),), analyses=analyses), recipe_path)
        return recipe_path


def _with_tables(analysis: Analysis, paths: Mapping[str, Path]) -> Analysis:
    """Point the method's settings at the files that hold their tables."""
    method = replace(analysis.method, **paths)  # type: ignore[arg-type]  # mypy cannot tell which settings these are
    return replace(analysis, method=method)
