"""Check an installation by using it."""

import tempfile
from pathlib import Path

from engine.examples import EXAMPLES
from engine.export import Renderer, write_report
from engine.logbook import Source, load_sheet
from engine.progress import Progress
from engine.project import load_recipe, run_recipe
from engine.version import VERSION
from engine.wording import counted


def self_test(renderer: Renderer | None) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for example in (EXAMPLES["trawl"], EXAMPLES["jack-mackerel"]):
            recipe = load_recipe(example.write(folder, Progress()))
            for report in run_recipe(recipe).values():
                write_report(report, folder / "index.xlsx", Progress())
                write_report(report, folder / "tables", Progress(), renderer)
                read_back = load_sheet(Source(str(folder / "index.xlsx"), "Index"), Progress())
                images = list((folder / "tables" / "figures").glob("*.*"))
                if len(read_back) < len(report.tables["index"].frame) or (renderer and not images):
                    raise RuntimeError(f"The self-test failed: the {example.name} example was not exported whole.")
                print(f"{example.name}: {report.summary} {counted(len(images), 'image')} drawn.")
    print(f"Leadline {VERSION} works.")
