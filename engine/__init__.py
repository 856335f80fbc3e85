"""Turn logbooks into CPUE indices. Programs may rely on the names in `__all__`, and on nothing else in it.

recipe = engine.load_recipe("trawl.toml")
report = engine.run_recipe(recipe)["Main"]
index = report.tables["index"].frame
engine.export_report(report, "index.xlsx")
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from engine.api import (
        InputError,
        Recipe,
        Report,
        export_report,
        load_recipe,
        run_handling_study,
        run_recipe,
        save_recipe,
    )

__all__ = [
    "InputError",
    "Recipe",
    "Report",
    "export_report",
    "load_recipe",
    "run_handling_study",
    "run_recipe",
    "save_recipe",
]


def __getattr__(name: str) -> Any:
    """Load a public name on first use, so that importing one small module of the engine does not import them all."""
    if name not in __all__:
        raise AttributeError(f"module 'engine' has no attribute {name!r}")
    return getattr(import_module("engine.api"), name)
